import { statfs } from 'node:fs/promises';
import { OtaError } from '../ota-error';

/** Room for the state, the journal and the log. */
const MARGIN_BYTES = 64 * 1024;

export async function requireSpace(folder: string, bytes: number): Promise<void> {
  const { bavail, bsize, blocks } = await statfs(folder);
  const [free, needed] = [bavail * bsize, bytes + MARGIN_BYTES];
  // A file system that reports no size at all cannot be judged.
  if (blocks === 0 || free >= needed) return;
  throw new OtaError('DISK_FULL', `${folder} has ${megabytes(free)} free, and this needs ${megabytes(needed)}.`);
}

function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}
