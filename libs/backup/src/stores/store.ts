import type { Chunks } from '../files/bytes';

export interface Body {
  size: number;
  /** Called again for each try. */
  open: () => Chunks;
  sha256?: string;
}

export interface Listed {
  name: string;
  isFolder: boolean;
  size: number;
}

/** Keys are paths below the target's base, and failures are StorageErrors. */
export interface Reader {
  /** For messages. */
  describe(key: string): string;
  /** Null if there is no such file. */
  get(key: string): Promise<AsyncIterable<Buffer> | null>;
  /** Throws unless "not found" below this job's folder can be believed. */
  requireReachable(jobId: string): Promise<void>;
}

export interface Store extends Reader {
  /** Whether a raw tree can have a file under this name. */
  canHold(path: string): boolean;
  /** With its parents. */
  makeFolder(key: string): Promise<void>;
  /** Its folder must exist. */
  put(key: string, body: Body): Promise<void>;
  /** Resolves once the names in that folder would survive a power cut. */
  settle(key: string): Promise<void>;
  /** Null if there is no such folder. */
  list(key: string): Promise<Listed[] | null>;
  /** These two succeed if it is gone already. */
  removeFile(key: string): Promise<void>;
  removeFolder(key: string): Promise<void>;
}

export function bodyOf(data: Buffer, sha256?: string): Body {
  return { size: data.length, open: () => [data], sha256 };
}

/** Servers read meanings into other names: Apache refuses `.htaccess`, and XML cannot list a control character. */
export function isPortable(path: string): boolean {
  return Buffer.byteLength(path) <= 700 && !/[\p{C}\\]|(^|\/)(\.ht|\.DAV|\s)|\s($|\/)/u.test(path);
}

export function encodeKey(key: string): string {
  const escape = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(key)
    .replaceAll('%2F', '/')
    .replace(/[!'()*]/g, escape);
}
