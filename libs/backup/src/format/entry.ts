import { ENTRY_KINDS, type EntryKind } from '@hostkeep/contracts';
import * as v from 'valibot';
import { isReadable, rawName, type RawName, readable } from '../files/names';
import { corrupt } from '../storage-error';

/** One thing in a snapshot. */
export interface Entry {
  /** Without the leading slash. */
  path: RawName;
  kind: EntryKind;
  /** 0 for anything but a file. */
  size: number;
  mode?: number;
  uid?: number;
  gid?: number;
  /** Seconds, to the microsecond. */
  mtime?: number;
  /** What a symlink says, or the earlier path that a hard link shares its file with. */
  link?: RawName;
  hash?: string;
  /** In a raw tree, for a name that the target cannot hold. */
  storedAs?: string;
}

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const lineSchema = v.object({
  path: v.string(),
  path_base64: v.optional(v.string()),
  kind: v.picklist(ENTRY_KINDS),
  size: v.nullish(count),
  hash: v.nullish(v.string()),
  mode: v.optional(count),
  uid: v.optional(count),
  gid: v.optional(count),
  mtime: v.optional(v.number()),
  link: v.optional(v.string()),
  link_base64: v.optional(v.string()),
  stored_as: v.optional(v.pipe(v.string(), v.regex(/^other\/\d+$/))),
});

export function toLine({ path, kind, size, hash, mode, uid, gid, mtime, link, storedAs }: Entry): string {
  return JSON.stringify({
    path: readable(path),
    kind,
    size,
    hash_alg: hash ? 'sha256' : null,
    hash: hash ?? null,
    mode,
    uid,
    gid,
    mtime,
    link: link && readable(link),
    path_base64: isReadable(path) ? undefined : btoa(path),
    link_base64: !link || isReadable(link) ? undefined : btoa(link),
    stored_as: storedAs,
  });
}

export function fromLine(text: string): Entry {
  const parsed = v.safeParse(jsonLineSchema, text);
  if (!parsed.success) throw corrupt('a line of its entry index is not valid');
  const { path, path_base64, link, link_base64, kind, size, hash, mode, uid, gid, mtime, stored_as } = parsed.output;
  return {
    path: exact(path, path_base64),
    kind,
    size: kind === 'file' ? (size ?? 0) : 0,
    hash: hash ?? undefined,
    link: link && exact(link, link_base64),
    storedAs: stored_as,
    mode,
    uid,
    gid,
    mtime,
  };
}

const jsonLineSchema = v.pipe(v.string(), v.parseJson(), lineSchema);

function exact(text: string, base64: string | undefined): RawName {
  return base64 === undefined ? rawName(text) : Buffer.from(base64, 'base64').toString('latin1');
}
