import { fchmodSync, fchownSync, futimesSync, lchownSync, lutimesSync } from 'node:fs';
import type { Entry } from '../format/entry';

const SET_ID_BITS = 0o6000;

export type Attributes = Pick<Entry, 'mode' | 'uid' | 'gid' | 'mtime'>;

/** False if the owner could not be set. The thing then belongs to the agent's user, and must not run as that one. */
export function setAttributes(fd: number, { mode, uid, gid, mtime }: Attributes): boolean {
  const isOwned = uid === undefined || gid === undefined || succeeds(() => fchownSync(fd, uid, gid));
  if (mode !== undefined) fchmodSync(fd, isOwned ? mode : mode & ~SET_ID_BITS);
  if (mtime !== undefined) futimesSync(fd, exactly(mtime), exactly(mtime));
  return isOwned;
}

export function setLinkAttributes(path: string | Buffer, { uid, gid, mtime }: Attributes): boolean {
  if (mtime !== undefined) lutimesSync(path, exactly(mtime), exactly(mtime));
  return uid === undefined || gid === undefined || succeeds(() => lchownSync(path, uid, gid));
}

/** Node cuts a time down to its microsecond, and takes a negative number, unless it is text, to mean "now". */
function exactly(seconds: number): number | string {
  const padded = Number.isInteger(seconds) ? seconds : seconds + 5e-7;
  return padded < 0 ? String(padded) : padded;
}

function succeeds(work: () => void): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
