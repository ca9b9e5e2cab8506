import {
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  statfsSync,
  type Stats,
  statSync,
} from 'node:fs';
import { posix } from 'node:path';
import { isWithin, type SourceStats } from '@hostkeep/contracts';
import { errorCode } from '@hostkeep/shell';
import { Folder } from '../files/folder';
import { rawName, type RawName, readable } from '../files/names';
import type { Entry } from '../format/entry';
import { causeOf, Refusal } from '../storage-error';
import type { Excluder } from './exclude';
import type { Tally } from './tally';

const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = constants;
const MAX_DEPTH = 500;
/** proc, sysfs and devpts, whose files are the kernel's state. */
const KERNEL_FILE_SYSTEMS = [0x9fa0, 0x62656572, 0x1cd1];

export interface Found {
  entry: Entry;
  /** Of a file. Whoever takes it closes it. */
  fd?: number;
}

export interface WalkOptions {
  paths: string[];
  isExcluded: Excluder;
  /** Folders that are left out wherever they turn up: the target, above all. */
  avoid: string[];
  tally: Tally;
}

/** Throws for a source that is not there: a backup without it would look whole. */
export function requireSources(paths: string[]): void {
  for (const path of paths) {
    try {
      if (statSync(path).isDirectory()) Folder.open(path).close();
      else closeSync(openSync(path, O_RDONLY | O_NONBLOCK));
    } catch (error) {
      throw new Refusal('source_unavailable', `Cannot read the source ${path}: ${causeOf(error)}.`);
    }
  }
}

/** Depth first, in the order of the names' bytes. Only a link that is named as a source is followed. */
export function* walkSources({ paths, isExcluded, avoid, tally }: WalkOptions): Generator<Found> {
  const avoided = avoid.flatMap((path) => statSync(path, { throwIfNoEntry: false }) ?? []);
  const linked = new Map<string, { path: RawName; unseen: number }>();
  let source: SourceStats;

  const report = (path: RawName, error: unknown): void =>
    errorCode(error) === 'ENOENT'
      ? tally.problem(path, 'vanished', 'it was removed during the backup')
      : tally.problem(path, 'unreadable', `it cannot be read: ${causeOf(error)}`);

  function describeFile(parent: Folder, name: RawName, path: RawName, { nlink }: Stats): Found {
    // An inode number can be too large for a plain number.
    const exact = nlink > 1 ? lstatSync(parent.at(name), { bigint: true }) : null;
    const identity = exact && `${exact.dev} ${exact.ino}`;
    const first = identity && linked.get(identity);
    if (first) {
      if (--first.unseen === 0) linked.delete(identity);
      return { entry: { ...entryOf(path, 'hardlink', lstatSync(parent.at(name))), link: first.path } };
    }
    const fd = openSync(parent.at(name), O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    const stats = fstatSync(fd);
    if (!stats.isFile()) {
      closeSync(fd);
      throw new Error('it was replaced by something that is not a file');
    }
    if (identity) linked.set(identity, { path, unseen: nlink - 1 });
    source.bytes += stats.size;
    return { entry: entryOf(path, 'file', stats), fd };
  }

  /** Null for what is left out. */
  function describe(
    parent: Folder,
    name: RawName,
    path: RawName,
    isSource: boolean,
  ): (Found & { stats?: Stats }) | null {
    const stats = lstatSync(parent.at(name));
    if (!isSource && isExcluded(`/${readable(path)}`, stats.isDirectory())) return null;
    if (stats.isFile()) return describeFile(parent, name, path, stats);
    if (stats.isSymbolicLink())
      return { entry: { ...entryOf(path, 'symlink', stats), link: readlinkSync(parent.at(name), 'latin1') } };
    if (stats.isDirectory())
      return avoided.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino)
        ? null
        : { entry: entryOf(path, 'dir', stats), stats };
    if (!stats.isSocket()) tally.problem(path, 'skipped', 'a device or a pipe is not backed up');
    return null;
  }

  function* visit(parent: Folder, name: RawName, path: RawName, depth: number): Generator<Found> {
    let found: ReturnType<typeof describe>;
    try {
      found = describe(parent, name, path, depth === 0);
    } catch (error) {
      return report(path, error);
    }
    if (!found) return;
    if (found.stats) tally.dirs++;
    else source.files++;
    if (path) yield found;
    if (!found.stats) return;

    let folder: Folder | undefined;
    let names: RawName[] = [];
    try {
      if (depth === MAX_DEPTH) throw new Error(`it is more than ${MAX_DEPTH} folders deep`);
      folder = parent.enter(name);
      const isMountPoint = found.stats.dev !== fstatSync(parent.fd).dev;
      if (!isMountPoint || !KERNEL_FILE_SYSTEMS.includes(statfsSync(folder.at('')).type)) names = folder.names();
    } catch (error) {
      report(path, error);
    }
    if (!folder) return;
    for (const child of names) yield* visit(folder, child, path ? `${path}/${child}` : child, depth + 1);
    folder.close();
  }

  const unique = [...new Set(paths)].sort();
  for (const path of unique.filter((inner) => !unique.some((outer) => outer !== inner && covers(outer, inner)))) {
    tally.sources.push((source = { path, files: 0, bytes: 0 }));
    const real = realpathSync.native(path, 'latin1');
    const parent = Folder.open(Buffer.from(posix.dirname(real), 'latin1'));
    yield* visit(parent, posix.basename(real) || '.', rawName(path.slice(1)), 0);
    parent.close();
    tally.files += source.files;
  }

  /** A source within another is taken once. That must not cost it its place in the backup. */
  function covers(outer: string, inner: string): boolean {
    if (!isWithin(inner, outer)) return false;
    for (let path = inner; path !== outer; path = posix.dirname(path)) {
      const stats = lstatSync(path);
      if (stats.isSymbolicLink() || isExcluded(path, stats.isDirectory())) {
        const cause = stats.isSymbolicLink() ? 'is a symbolic link' : 'is excluded';
        throw new Refusal(
          'source_unavailable',
          `The source ${inner} lies within the source ${outer}, where ${path} ${cause}. Give it a job of its own.`,
        );
      }
    }
    return true;
  }
}

function entryOf(path: RawName, kind: Entry['kind'], { size, mode, uid, gid, mtimeMs }: Stats): Entry {
  return { path, kind, size: kind === 'file' ? size : 0, mode: mode & 0o7777, uid, gid, mtime: secondsOf(mtimeMs) };
}

/** Cut to microseconds, which is all that a restore can set. */
export function secondsOf(milliseconds: number): number {
  return Math.floor(milliseconds * 1000 + 0.25) / 1e6;
}
