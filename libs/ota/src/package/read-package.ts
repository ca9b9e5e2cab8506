import type { FileHandle } from 'node:fs/promises';
import { posix } from 'node:path';
import { decodeText } from '@hostkeep/shell';
import { paced } from '../files/paced';
import { isWithin } from '../files/paths';
import { invalidPackage } from '../ota-error';
import { MAX_ENTRIES, MAX_MANIFEST_BYTES, MAX_PATH_BYTES, MAX_UNPACKED_BYTES } from './limits';
import { type Manifest, MANIFEST_NAME, type Module, parseManifest } from './manifest';
import { ancestorsOf } from './package-path';
import { ZipArchive, type ZipEntry } from './zip-archive';

/** One entry of the zip, and where it goes. */
export interface Item {
  entry: ZipEntry;
  dst: string;
  /** An index into the manifest's modules. */
  module: number;
  linkTarget?: string;
}

export interface Package {
  archive: ZipArchive;
  manifest: Manifest;
  items: Item[];
}

/** Checks everything that can be checked without a device, and without unpacking the files. */
export async function readPackage(file: FileHandle): Promise<Package> {
  const archive = await ZipArchive.read(file);
  const manifestEntry = findManifest(archive.entries);
  const manifest = parseManifest(decodeText(await archive.bytes(manifestEntry)));
  const root = manifestEntry.path.slice(0, -MANIFEST_NAME.length);
  const entries = archive.entries.filter((entry) => entry !== manifestEntry);

  const items: Item[] = [];
  let unpacked = 0;
  for (const [index, module] of manifest.modules.entries()) {
    for await (const item of itemsOf(module, index, root, entries)) {
      if (item.entry.kind === 'link') item.linkTarget = await readLink(archive, item, module);
      // Modules may share a source, so the zip's own totals do not bound these.
      if (items.push(item) > MAX_ENTRIES || (unpacked += item.entry.size) > MAX_UNPACKED_BYTES)
        throw invalidPackage(`The modules install more than ${MAX_ENTRIES} entries or 16 GiB.`);
    }
  }
  await requireNoOverlap(items.map(({ dst, entry }) => ({ path: dst, isFolder: entry.kind === 'folder' })));
  return { archive, manifest, items };
}

/** No path may be written twice, and none may lie beneath a file or a link. */
export async function requireNoOverlap(targets: { path: string; isFolder: boolean }[]): Promise<void> {
  const [leaves, folders] = [new Set<string>(), new Set<string>()];
  for await (const { path, isFolder } of paced(targets)) {
    if (!isFolder && leaves.has(path)) throw invalidPackage(`The package installs ${path} twice.`);
    (isFolder ? folders : leaves).add(path);
    for (const folder of ancestorsOf(path)) folders.add(folder);
  }
  const clash = [...folders].find((folder) => leaves.has(folder));
  if (clash) throw invalidPackage(`The package installs ${clash} as a file or a link, and also as a folder.`);
}

/** It is at the root, or in the one folder that holds everything: people often zip a folder and not its contents. */
function findManifest(entries: ZipEntry[]): ZipEntry {
  const tops = new Set(entries.map(({ path }) => path.split('/', 1)[0]));
  const roots = ['', ...(tops.size === 1 ? [`${[...tops].join()}/`] : [])];
  const named = (root: string): ZipEntry[] =>
    entries.filter(({ path, kind }) => kind === 'file' && path.toLowerCase() === (root + MANIFEST_NAME).toLowerCase());
  const [found, other] = roots.flatMap(named);
  if (!found) throw invalidPackage(`The package has no ${MANIFEST_NAME} at its root.`);
  if (other) throw invalidPackage(`The package has more than one ${MANIFEST_NAME} at its root.`);
  if (found.size > MAX_MANIFEST_BYTES) throw invalidPackage(`${MANIFEST_NAME} is larger than the limit of 1 MiB.`);
  return found;
}

async function* itemsOf(module: Module, index: number, root: string, entries: ZipEntry[]): AsyncIterable<Item> {
  const wanted = (root + module.src).replace(/\/$/, '');
  const source = wanted && spellingOf(wanted, entries);
  if (source === null) throw invalidPackage(`Module "${module.name}": the package has no "${module.src}".`);
  for await (const entry of paced(entries)) {
    if (source !== '' && !isWithin(source, entry.path)) continue;
    const isWhole = entry.path === source && entry.kind !== 'folder';
    const below = isWhole && module.isDstFolder ? posix.basename(source) : entry.path.slice(source.length);
    yield { entry, module: index, dst: posix.join(module.dst, below) };
  }
}

/** On Windows and macOS a path works in any letter case, so a manifest written there may not match the zip's. */
function spellingOf(wanted: string, entries: ZipEntry[]): string | null {
  if (entries.some(({ path }) => isWithin(wanted, path))) return wanted;
  const alike = entries.filter(({ path }) => isWithin(wanted.toLowerCase(), path.toLowerCase()));
  const [only = null, other] = new Set(alike.map(({ path }) => path.slice(0, wanted.length)));
  return other === undefined ? only : null;
}

async function readLink(archive: ZipArchive, { entry, dst }: Item, module: Module): Promise<string> {
  const target = entry.size <= MAX_PATH_BYTES ? (await archive.bytes(entry)).toString().normalize('NFC') : '';
  const home = dst === module.dst ? posix.dirname(dst) : module.dst;
  // After a name, ".." would climb from wherever that name leads, and the name may itself be a link.
  const isPlain = /^(\.\.?\/)*(\.\.?$|(?!.*(^|\/)\.\.(\/|$))[^/\p{Cc}]\P{Cc}*$)/u.test(target);
  if (isPlain && isWithin(home, posix.resolve(posix.dirname(dst), target))) return target;
  throw invalidPackage(
    `The link "${entry.path}" points to ${JSON.stringify(target)}, which is not a plain relative path inside ${home}.`,
  );
}
