import type { FileHandle } from 'node:fs/promises';
import { errorCode } from '@hostkeep/shell';

/** Gives a file that this process has just made its mode, and the owner of the file that it stands for. */
export async function setAccess(
  file: FileHandle,
  mode: number,
  owner: { uid: number; gid: number } | null,
): Promise<void> {
  if (owner) {
    const { uid, gid } = await file.stat();
    // This clears the set-id bits, so it comes first.
    if (uid !== owner.uid || gid !== owner.gid) await file.chown(owner.uid, owner.gid);
  }
  await file.chmod(mode).catch((error: unknown) => {
    // FAT, as on a boot partition, has no modes and says so.
    if (errorCode(error) !== 'EPERM' && errorCode(error) !== 'ENOTSUP') throw error;
  });
}
