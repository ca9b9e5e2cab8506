import { constants, createReadStream, existsSync, openSync } from 'node:fs';
import { mkdir, open } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode, syncDirectory } from '@hostkeep/shell';
import { CHUNK_BYTES } from '../files/bytes';
import { Folder, FolderCursor } from '../files/folder';
import { rawName, type RawName, readable } from '../files/names';
import { explain, StorageError } from '../storage-error';
import type { Body, Listed, Store } from './store';

const JOB_FOLDER = /^[0-9A-Z]{26}$/;
const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = constants;

/** Below its base, which may be a link, nothing is read or removed through one. */
export class LocalStore implements Store {
  constructor(private readonly base: string) {}

  describe(key: string): string {
    return join(this.base, key);
  }

  canHold(path: string): boolean {
    return Buffer.byteLength(this.base + path) < 3_900;
  }

  /** A mount point without its disk is a folder too, so only the folder of a job is proof. */
  requireReachable(jobId: string): Promise<void> {
    return this.attempt('read', '', () => {
      const names = existsSync(this.base) ? Folder.open(this.base).use((base) => base.names()) : [];
      if (!names.some((name) => name === jobId || JOB_FOLDER.test(name))) throw notMounted(this.describe(jobId));
    });
  }

  makeFolder(key: string): Promise<void> {
    return this.attempt('create', key, async () => {
      await mkdir(this.base, { recursive: true });
      await mkdir(this.describe(key), { recursive: true, mode: 0o700 });
    });
  }

  put(key: string, body: Body): Promise<void> {
    return this.attempt('write', key, async () => {
      const file = await open(this.describe(key), 'wx', 0o600);
      try {
        for await (const chunk of body.open()) await file.writeFile(chunk);
        await file.sync();
      } finally {
        await file.close();
      }
    });
  }

  settle(key: string): Promise<void> {
    return this.attempt('write', key, () =>
      syncDirectory(this.describe(key)).catch((error: unknown) => {
        // Some network file systems have no such call for a folder.
        if (errorCode(error) !== 'EINVAL') throw error;
      }),
    );
  }

  async get(key: string): Promise<AsyncIterable<Buffer> | null> {
    const fd = await this.attempt('read', key, () => openInside(this.base, key));
    return fd === null ? null : this.read(fd, key);
  }

  list(key: string): Promise<Listed[] | null> {
    const listed = (folder: Folder): Listed[] =>
      folder.names().flatMap((name) => {
        const stats = folder.stat(name);
        return stats ? { name: readable(name), isFolder: stats.isDirectory(), size: stats.size } : [];
      });
    return this.attempt('read', key, () => inParent(this.base, key, (parent, name) => parent.enter(name).use(listed)));
  }

  async removeFile(key: string): Promise<void> {
    await this.attempt('delete', key, () => inParent(this.base, key, (parent, name) => parent.remove(name)));
  }

  removeFolder(key: string): Promise<void> {
    return this.removeFile(key);
  }

  private async *read(fd: number, key: string): AsyncGenerator<Buffer> {
    try {
      yield* createReadStream('', { fd, highWaterMark: CHUNK_BYTES });
    } catch (error) {
      throw explain(error, `read ${this.describe(key)}`);
    }
  }

  private async attempt<Result>(verb: string, key: string, work: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      const doing = `${verb} ${this.describe(key)}`;
      if (errorCode(error) !== 'ENOTDIR') throw explain(error, doing);
      throw new StorageError('config', `Cannot ${doing}: a symbolic link or a file is where a folder belongs.`);
    }
  }
}

export function notMounted(jobFolder: string): StorageError {
  return new StorageError(
    'config',
    `${jobFolder} is not there, so its disk may not be mounted. Mount it, or create that folder if the snapshots in it are gone for good.`,
  );
}

/** A descriptor, or null if there is no such file. */
export function openInside(base: string, key: string): number | null {
  return inParent(base, key, (parent, name) => openSync(parent.at(name), O_RDONLY | O_NOFOLLOW | O_NONBLOCK));
}

function inParent<Result>(base: string, key: string, work: (parent: Folder, name: RawName) => Result): Result | null {
  const parts = rawName(key).split('/');
  if (parts.some((part) => ['', '.', '..'].includes(part))) throw new Error('it is not a name within the target');
  try {
    return Folder.open(base).use((root) => {
      const cursor = new FolderCursor(root);
      try {
        return work(cursor.goTo(parts.slice(0, -1)), parts.at(-1) ?? '');
      } finally {
        cursor.close();
      }
    });
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return null;
    throw error;
  }
}
