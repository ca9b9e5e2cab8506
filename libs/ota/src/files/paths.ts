import { constants } from 'node:fs';
import { type FileHandle, open, readlink } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { errorCode, errorMessage } from '@hostkeep/shell';

export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}

/** Null if the path is not there. */
export async function ifPresent<Result>(work: Promise<Result>): Promise<Result | null> {
  try {
    return await work;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return null;
    throw error;
  }
}

export async function withFile<Result>(
  opening: Promise<FileHandle>,
  work: (file: FileHandle) => Promise<Result>,
): Promise<Result> {
  const file = await opening;
  try {
    return await work(file);
  } finally {
    await file.close();
  }
}

/**
 * Runs `work` with a way to name files in the folder of `path`, which must be a real path. A service's user often owns
 * its folders, and could put a link in the place of one after the check, to have root write anywhere. These names go
 * through the open folder, so they cannot be redirected.
 */
export function beside<Result>(
  path: string,
  work: (self: string, sibling: (name: string) => string) => Promise<Result>,
): Promise<Result> {
  const folder = dirname(path);
  return withFile(open(folder, constants.O_RDONLY | constants.O_DIRECTORY), async ({ fd }) => {
    const pinned = `/proc/self/fd/${fd}`;
    if ((await readlink(pinned)) !== folder) throw new Error(`${folder} was replaced by a link during the install`);
    try {
      return await work(`${pinned}/${basename(path)}`, (name) => `${pinned}/${name}`);
    } catch (error) {
      if (error instanceof Error) error.message = errorMessage(error).replaceAll(`${pinned}/`, () => `${folder}/`);
      throw error;
    }
  });
}
