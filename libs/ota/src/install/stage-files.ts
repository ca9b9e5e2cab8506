import { createHash } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { type FileHandle, lchown, lstat, mkdir, open, symlink } from 'node:fs/promises';
import { hashFile, writeAll } from '../files/chunks';
import { eachAtOnce } from '../files/each-at-once';
import { beside, ifPresent, withFile } from '../files/paths';
import type { Package } from '../package/read-package';
import { type Journal, stagedName } from './journal';
import type { PlannedFile } from './plan-install';
import { setAccess } from './set-access';

const FOLDER_MODE = 0o755;
const OWN_FOLDER = constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW;

/** Puts each new file beside its target, checked and on disk. `onProgress` gets a fraction, and may throw to stop. */
export async function stageFiles(
  { archive, manifest }: Package,
  files: PlannedFile[],
  journal: Journal,
  onProgress: (fraction: number) => void,
): Promise<void> {
  for (const { path } of journal.folders) {
    await beside(path, async (folder) => {
      await mkdir(folder, FOLDER_MODE);
      // The umask must not decide it.
      await withFile(open(folder, OWN_FOLDER), (made) => setAccess(made, FOLDER_MODE, null));
    });
  }

  // Each byte is written, and then read back.
  const total = files.reduce((sum, { entry }) => sum + 2 * entry.size + 1, 0);
  let done = 0;
  const advance = (units: number): void => onProgress((done += units) / total);

  const fill = async (file: FileHandle, planned: PlannedFile, old: Stats | null): Promise<void> => {
    const hash = createHash('md5');
    let [size, isProgram] = [0, false];
    for await (const chunk of archive.chunks(planned.entry)) {
      if (size === 0) isProgram = looksExecutable(chunk);
      const written = writeAll(file, [chunk], size);
      hash.update(chunk);
      await written;
      size += chunk.length;
      advance(chunk.length);
    }
    const oldMode = old?.isFile() ? old.mode & 0o7777 : null;
    const mode = manifest.modules[planned.module]?.mode ?? planned.entry.mode ?? oldMode ?? (isProgram ? 0o755 : 0o644);
    await setAccess(file, mode, old);

    let checked = 0;
    const onRead = (fraction: number): void => {
      advance(fraction * size - checked);
      checked = fraction * size;
    };
    const [[md5]] = await Promise.all([hashFile(file, ['md5'], onRead), file.sync()]);
    if (md5 !== hash.digest('hex')) throw new Error(`The new ${planned.path} did not read back as it was written`);
  };

  await eachAtOnce(files.entries(), ([index, planned]) =>
    beside(planned.path, async (target, sibling) => {
      const [old, staged] = [await ifPresent(lstat(target)), sibling(stagedName(journal, index))];
      if (planned.linkTarget === undefined) {
        await withFile(open(staged, 'wx+', 0o600), (file) => fill(file, planned, old));
      } else {
        await symlink(planned.linkTarget, staged);
        if (old) await lchown(staged, old.uid, old.gid);
      }
      advance(1);
    }),
  );
}

/** A zip made on Windows has no modes, and a program that comes for the first time has no old file to take one from. */
function looksExecutable(start: Buffer): boolean {
  const magic = start.toString('latin1', 0, 4);
  return magic === '\x7fELF' || magic.startsWith('#!');
}
