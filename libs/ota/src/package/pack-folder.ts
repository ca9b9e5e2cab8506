import { createWriteStream } from 'node:fs';
import { lstat, readdir, readFile, readlink, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { decodeText } from '@hostkeep/shell';
import { ZipFile } from 'yazl';
import { isWithin } from '../files/paths';
import { invalidPackage } from '../ota-error';
import { checkPackage, type PackageSummary } from './check-package';
import { type Manifest, MANIFEST_NAME, parseManifest } from './manifest';
import { isLitter } from './package-path';

/** With one time for every entry, the same files always give the same package. */
const STAMP = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true };

export async function readFolderManifest(folder: string): Promise<Manifest> {
  const name = (await readdir(folder)).find((entry) => entry.toLowerCase() === MANIFEST_NAME);
  if (!name) throw invalidPackage(`${folder} has no ${MANIFEST_NAME}.`);
  return parseManifest(decodeText(await readFile(join(folder, name))));
}

/**
 * Zips the manifest and what its modules name, and nothing else: a key or a `.git` beside them stays out. `out` is
 * written only if the result passes the check. `excluded` are paths that must never be packed.
 */
export async function packFolder(folder: string, out: string, excluded: string[]): Promise<PackageSummary> {
  const sources = (await readFolderManifest(folder)).modules.map(({ src }) => src.toLowerCase());
  const isWanted = (path: string): boolean =>
    path === MANIFEST_NAME || sources.some((src) => src === '' || isWithin(src, path) || isWithin(path, src));
  const staged = `${out}.tmp`;
  const leftOut = [out, staged, `${out}.sig`, ...excluded].map((path) => resolve(path));

  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  zip.on('error', (error: Error) => output.destroy(error));
  const add = async (below: string): Promise<void> => {
    for (const name of (await readdir(join(folder, below))).sort()) {
      const [path, real] = [below + name, resolve(folder, below, name)];
      if (isLitter(path) || leftOut.includes(real) || !isWanted(path.normalize('NFC').toLowerCase())) continue;
      if (name.includes('\\')) throw invalidPackage(`${real} has a backslash in its name, which a zip cannot keep.`);
      const stats = await lstat(real);
      const options = { ...STAMP, mode: stats.mode };
      if (stats.isSymbolicLink()) zip.addBuffer(await readlink(real, 'buffer'), path, options);
      else if (stats.isFile()) zip.addFile(real, path, options);
      else if (!stats.isDirectory()) throw invalidPackage(`${real} is not a file, a folder or a link.`);
      else {
        zip.addEmptyDirectory(path, options);
        await add(`${path}/`);
      }
    }
  };
  try {
    await Promise.all([pipeline(output, createWriteStream(staged)), add('').then(() => zip.end())]);
    const summary = await checkPackage(staged, null);
    await rename(staged, out);
    return summary;
  } finally {
    output.destroy();
    await rm(staged, { force: true });
  }
}
