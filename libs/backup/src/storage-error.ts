import type { StorageErrorKind } from '@hostkeep/contracts';
import { errorCode, errorMessage } from '@hostkeep/shell';

export class StorageError extends Error {
  constructor(
    readonly kind: StorageErrorKind,
    message: string,
  ) {
    super(message);
  }
}

/** A refusal that is about the request, and says nothing of the snapshot or the target. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

const LOCAL_CAUSES: Record<string, [StorageErrorKind, string]> = {
  EACCES: ['auth', 'permission denied'],
  EPERM: ['auth', 'the operation is not permitted'],
  EROFS: ['config', 'the file system is read-only'],
  ENOTDIR: ['config', 'part of the path is not a folder'],
  ELOOP: ['config', 'it is a symbolic link'],
  ENOENT: ['config', 'it does not exist'],
  EEXIST: ['config', 'it exists already'],
  ENOSPC: ['unknown', 'the disk is full'],
  EDQUOT: ['unknown', 'the disk quota is used up'],
  EIO: ['unknown', 'the disk reported an error'],
};

/** A system error without its path, which is often one under /proc. */
export function causeOf(error: unknown): string {
  return LOCAL_CAUSES[errorCode(error) ?? '']?.[1] ?? errorMessage(error).replace(/, \w+ '\/proc\/self\/.*/s, '');
}

/** `doing` follows "Cannot". Our own errors pass through. */
export function explain(error: unknown, doing: string): Error {
  if (error instanceof StorageError || error instanceof Refusal) return error;
  return new StorageError(
    LOCAL_CAUSES[errorCode(error) ?? '']?.[0] ?? 'unknown',
    `Cannot ${doing}: ${causeOf(error)}.`,
  );
}

export function corrupt(what: string): StorageError {
  return new StorageError('corrupt', `The snapshot is damaged: ${what}.`);
}
