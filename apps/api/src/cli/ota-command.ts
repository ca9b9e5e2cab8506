import { existsSync } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { UsageError } from '@hostkeep/cli';
import {
  checkPackage,
  generateKeys,
  isSignedBy,
  OtaError,
  type PackageSummary,
  packFolder,
  parseAllowedDirs,
  parsePrivateKey,
  parsePublicKeys,
  readFolderManifest,
  signPackage,
} from '@hostkeep/ota';
import { readTextIfPresent, writeDurably } from '@hostkeep/shell';

const TEXT = { type: 'string' } as const;

export async function otaCommand([subcommand, ...args]: string[]): Promise<void> {
  try {
    if (subcommand === 'pack') return await pack(args);
    if (subcommand === 'check') return await check(args);
    if (subcommand === 'keygen') return await keygen(args);
    throw usageError('ota takes pack, check, keygen, upload, releases or rollout.');
  } catch (error) {
    throw error instanceof OtaError ? new Error(error.text, { cause: error }) : error;
  }
}

/** Prints the fields of a download call as JSON, and everything else on stderr. */
async function pack(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { out: { ...TEXT, short: 'o' }, key: TEXT },
  });
  const folder = await existing(positionals, 'folder');
  const key = values.key === undefined ? null : parsePrivateKey(await readText(values.key), values.key);
  const { version } = await readFolderManifest(folder);
  const out = values.out ?? `${basename(resolve(folder))}-${version}.zip`.replace(/[^\w.+-]/g, '_');
  const summary = await packFolder(folder, out, values.key ? [values.key] : []);
  const signature = key && signPackage(summary.sha256, key);
  // A signature left from an earlier package would not fit this one.
  await (signature ? writeDurably(`${out}.sig`, `${signature}\n`, 0o644) : rm(`${out}.sig`, { force: true }));
  console.error(`${describe(summary)}\nWrote ${out}${signature ? ` and ${out}.sig` : ', unsigned'}.`);
  const fields = {
    version,
    package_name: basename(out),
    package_size: summary.size,
    package_md5: summary.md5,
    package_sha256: summary.sha256,
  };
  console.log(JSON.stringify({ ...fields, package_signature: signature ?? undefined }, null, 2));
}

async function check(args: string[]): Promise<void> {
  const options = { 'public-key': TEXT, signature: TEXT, 'allowed-dirs': TEXT };
  const { values, positionals } = parseArgs({ args, allowPositionals: true, options });
  const file = await existing(positionals, 'file');
  const keyFile = values['public-key'];
  if (values.signature !== undefined && keyFile === undefined) throw usageError('--signature needs --public-key.');
  const keys = keyFile === undefined ? null : parsePublicKeys(await readText(keyFile), keyFile);
  const allowed = values['allowed-dirs'] ?? (process.env.HOSTKEEP_OTA_ALLOWED_DIRS?.trim() || '/opt');
  const summary = await checkPackage(file, parseAllowedDirs(allowed, '--allowed-dirs'));
  const signatureFile = values.signature ?? `${file}.sig`;
  if (keys && !isSignedBy(keys, summary.sha256, await readText(signatureFile)))
    throw new OtaError('SIGNATURE_INVALID', `${signatureFile} is not a signature of this package by that key.`);
  console.log(`${describe(summary)}\nMD5 ${summary.md5}\nSHA-256 ${summary.sha256}`);
  console.log(`The package is good${keys ? ', and so is its signature' : ''}.`);
}

async function keygen(args: string[]): Promise<void> {
  const [name, ...more] = parseArgs({ args, allowPositionals: true }).positionals;
  if (!name || more.length > 0) throw usageError('ota keygen takes one name for the two files.');
  const [privateFile, publicFile] = [`${name}.key`, `${name}.pub`];
  const taken = [privateFile, publicFile].find(existsSync);
  if (taken) throw new Error(`${taken} exists already, and devices may depend on it. Choose another name.`);
  const { privateKey, publicKey } = generateKeys();
  await writeDurably(privateFile, privateKey);
  await writeDurably(publicFile, publicKey, 0o644);
  console.log(`Keep ${privateFile} secret. Copy ${publicFile} to each device, and name it in HOSTKEEP_OTA_PUBLIC_KEY.`);
}

function describe({ version, size, modules, warnings }: PackageSummary): string {
  const lines = modules.map(({ name, files, bytes, dst, process_name: process }) => {
    return `  ${name}: ${files} ${files === 1 ? 'file' : 'files'}, ${bytes} bytes → ${dst}${process ? `, restarts ${process}` : ''}`;
  });
  // The names come from the package, and must not steer the terminal.
  return [`Version ${version}, ${size} bytes`, ...lines, ...warnings.map((warning) => `Warning: ${warning}`)]
    .map((line) => line.replace(/\p{Cc}/gu, ' '))
    .join('\n');
}

async function existing([path, ...more]: string[], kind: 'file' | 'folder'): Promise<string> {
  if (!path || more.length > 0) throw usageError(`Name one ${kind}.`);
  const stats = await stat(path).catch(() => null);
  if (!(kind === 'file' ? stats?.isFile() : stats?.isDirectory())) throw new Error(`There is no ${kind} ${path}.`);
  return path;
}

async function readText(path: string): Promise<string> {
  const text = await readTextIfPresent(path);
  if (text === null) throw new Error(`There is no file ${path}.`);
  return text;
}

function usageError(message: string): Error {
  return new UsageError(`${message} "hostkeep --help" shows the commands.`);
}
