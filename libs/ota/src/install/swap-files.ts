import { constants } from 'node:fs';
import { lchown, link, lstat, mkdir, open, readlink, rename, rmdir, symlink, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { errorCode, errorMessage, syncDirectory } from '@hostkeep/shell';
import { readChunks, writeAll } from '../files/chunks';
import { eachAtOnce } from '../files/each-at-once';
import { paced } from '../files/paced';
import { beside, ifPresent, withFile } from '../files/paths';
import { ancestorsOf } from '../package/package-path';
import { type Change, type Journal, type Place, stagedName } from './journal';
import { setAccess } from './set-access';

/** Keeps each old file at its own path below `backupDir`, and sets `previous`. They are on disk when this resolves. */
export async function backUp(changes: Change[], backupDir: string): Promise<void> {
  // Private, since a file may have been protected only by the folder that it was in.
  await mkdir(backupDir, 0o700);
  const folders = new Set([dirname(backupDir), backupDir]);
  await eachAtOnce(changes, (change) =>
    beside(change.path, async (target) => {
      const previous = await fingerprint(target);
      if (previous !== null) {
        await mkdir(join(backupDir, dirname(change.path)), { recursive: true });
        for (const folder of ancestorsOf(change.path)) folders.add(join(backupDir, folder));
        await duplicate(target, join(backupDir, change.path));
      }
      change.previous = previous;
    }),
  );
  await eachAtOnce(folders, syncDirectory);
}

/** Renames each staged file over a target that has been backed up. */
export async function swapIn(journal: Journal): Promise<void> {
  await eachAtOnce(touched(journal), ([index, { path }]) =>
    beside(path, (target, sibling) => rename(sibling(stagedName(journal, index)), target)),
  );
  await syncParents(journal);
}

/** Puts back what was there. It can be cut short and run again, since the backups stay. One failure stops no other file. */
export async function restore(journal: Journal, backupDir: string): Promise<void> {
  const failures: string[] = [];
  const restoreOne = (index: number, { path, previous }: Change): Promise<unknown> => {
    if (previous === null) return ifPresent(beside(path, (target) => unlink(target)));
    return beside(path, async (target, sibling) => {
      if ((await fingerprint(target)) === previous) return;
      const staged = sibling(stagedName(journal, index));
      await duplicate(join(backupDir, path), staged);
      await rename(staged, target);
      // A rename between two names of one file does nothing.
      await ifPresent(unlink(staged));
    });
  };
  await eachAtOnce(touched(journal), ([index, change]) =>
    restoreOne(index, change).catch((error: unknown) => failures.push(errorMessage(error))),
  );
  await syncParents(journal);
  if (failures.length > 0) throw new Error(`${failures.length} of the files cannot be put back: ${failures[0] ?? ''}`);
}

export async function removeStaged(journal: Journal, isMeant: (place: Place) => boolean = () => true): Promise<void> {
  await eachAtOnce(
    [...journal.changes.entries()].filter(([, change]) => isMeant(change)),
    ([index, { path }]) => ifPresent(beside(path, (_, sibling) => unlink(sibling(stagedName(journal, index))))),
  );
}

/** Removes the folders that the install made, unless something has been put in them since. */
export async function removeFolders(journal: Journal, isMeant: (place: Place) => boolean = () => true): Promise<void> {
  for (const { path } of journal.folders.filter(isMeant).reverse())
    await beside(path, (folder) => rmdir(folder)).catch(() => undefined);
  await syncParents(journal);
}

function touched({ changes }: Journal): [number, Change][] {
  return [...changes.entries()].filter(([, { previous }]) => previous !== undefined);
}

async function syncParents({ changes, folders }: Journal): Promise<void> {
  const parents = new Set<string>();
  for await (const { path } of paced([...changes, ...folders])) parents.add(dirname(path));
  await eachAtOnce(parents, (folder) => ifPresent(syncDirectory(folder)));
}

/** If this is unchanged, the file was never replaced. */
async function fingerprint(path: string): Promise<string | null> {
  const stats = await ifPresent(lstat(path, { bigint: true }));
  return stats && `${stats.ino}:${stats.size}:${stats.mtimeNs}`;
}

/** A second name where the file system allows it, which takes no room and keeps everything. Otherwise a copy. */
async function duplicate(from: string, to: string): Promise<void> {
  try {
    return await link(from, to);
  } catch (error) {
    if (!['EXDEV', 'EPERM', 'EMLINK', 'ENOTSUP'].includes(errorCode(error) ?? '')) throw error;
  }
  const named = await lstat(from);
  if (named.isSymbolicLink()) {
    await symlink(await readlink(from), to);
    return lchown(to, named.uid, named.gid);
  }
  await withFile(open(from, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK), (source) =>
    withFile(open(to, 'wx', 0o600), async (copy) => {
      const stats = await source.stat();
      let position = 0;
      for await (const chunk of readChunks(source, 0, stats.size)) {
        await writeAll(copy, [chunk], position);
        position += chunk.length;
      }
      await setAccess(copy, stats.mode & 0o7777, stats);
      await copy.utimes(stats.atime, stats.mtime);
      await copy.sync();
    }),
  );
}
