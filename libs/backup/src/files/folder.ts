import {
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  rmdirSync,
  type Stats,
  unlinkSync,
} from 'node:fs';
import { errorCode } from '@hostkeep/shell';
import { forSystem, type RawName } from './names';

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW } = constants;

/**
 * An open folder. Names are resolved from its descriptor, as openat(2) would, so nobody can lead the work elsewhere by
 * swapping a folder for a link, and a path may be longer than PATH_MAX.
 */
export class Folder {
  private constructor(readonly fd: number) {}

  /** Follows links: the path is one that an admin gave. */
  static open(path: string | Buffer): Folder {
    return new Folder(openSync(path, O_RDONLY | O_DIRECTORY));
  }

  /** What to give a system call for an entry of this folder. */
  at(name: RawName): string | Buffer {
    return forSystem(`/proc/self/fd/${this.fd}/${name}`);
  }

  /** Never through a link. */
  enter(name: RawName): Folder {
    return new Folder(openSync(this.at(name), O_RDONLY | O_DIRECTORY | O_NOFOLLOW));
  }

  enterIfPresent(name: RawName): Folder | null {
    try {
      return this.enter(name);
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return null;
      throw error;
    }
  }

  stat(name: RawName): Stats | undefined {
    return lstatSync(this.at(name), { throwIfNoEntry: false });
  }

  names(): RawName[] {
    return readdirSync(this.at(''), 'latin1').sort();
  }

  /** Removes a link and not what it points to, and stops at another file system. */
  remove(name: RawName): void {
    const stats = this.stat(name);
    if (!stats) return;
    if (!stats.isDirectory()) return unlinkSync(this.at(name));
    if (stats.dev !== fstatSync(this.fd).dev) throw new Error('another file system is mounted in it');
    this.enter(name).use((inner) => inner.names().forEach((child) => inner.remove(child)));
    rmdirSync(this.at(name));
  }

  /** Closes it after work that does not wait. */
  use<Result>(work: (folder: Folder) => Result): Result {
    try {
      return work(this);
    } finally {
      this.close();
    }
  }

  close(): void {
    closeSync(this.fd);
  }
}

/** Moves about below a root, and keeps open the folders on the way to the last place. */
export class FolderCursor {
  private readonly open: { name: RawName; folder: Folder }[] = [];

  constructor(
    private readonly root: Folder,
    private readonly descend = (parent: Folder, name: RawName, _depth: number, _parts: RawName[]): Folder =>
      parent.enter(name),
  ) {}

  goTo(parts: RawName[]): Folder {
    let shared = 0;
    while (shared < parts.length && this.open[shared]?.name === parts[shared]) shared++;
    for (const { folder } of this.open.splice(shared)) folder.close();
    let folder = this.open.at(-1)?.folder ?? this.root;
    for (const name of parts.slice(shared)) {
      folder = this.descend(folder, name, this.open.length, parts);
      this.open.push({ name, folder });
    }
    return folder;
  }

  /** The root stays open. */
  close(): void {
    this.goTo([]);
  }
}
