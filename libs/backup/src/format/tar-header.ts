// The tar libraries take names as text, and so lose those that are not UTF-8.
import type { EntryKind } from '@hostkeep/contracts';
import { isAscii, isReadable } from '../files/names';
import type { Entry } from './entry';

export const BLOCK = 512;
export const TYPE_FLAGS: Record<EntryKind, string> = { file: '0', hardlink: '1', symlink: '2', dir: '5' };

/** The offset and the length of each field of a ustar header. */
export const FIELDS = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: [148, 8],
  type: [156, 1],
  link: [157, 100],
  magic: [257, 8],
  prefix: [345, 155],
} as const;
export type Field = keyof typeof FIELDS;

export const POSIX_MAGIC = 'ustar\x0000';

export function padding(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

export function checksum(header: Buffer): number {
  const [start, length] = FIELDS.checksum;
  let sum = length * 0x20;
  for (let index = 0; index < BLOCK; index++) if (index < start || index >= start + length) sum += header[index] ?? 0;
  return sum;
}

/** The ustar header, after a pax one if the entry has anything that ustar cannot say. */
export function tarHeader({ path, kind, size, mode = 0, uid = 0, gid = 0, mtime = 0, link = '' }: Entry): Buffer {
  const name = kind === 'dir' ? `${path}/` : path;
  let records = isReadable(name) && isReadable(link) ? '' : record('hdrcharset', 'BINARY');
  if (name.length > 100 || !isAscii(name)) records += record('path', name);
  if (link.length > 100 || !isAscii(link)) records += record('linkpath', link);
  const fitted = (field: Field, value: number): number => {
    const isInRange = value >= 0 && value < 8 ** (FIELDS[field][1] - 1);
    const isWhole = Number.isInteger(value);
    if (!isInRange || !isWhole) records += record(field, isWhole ? String(value) : value.toFixed(6));
    return isInRange ? Math.floor(value) : 0;
  };
  const numbers = {
    mode,
    uid: fitted('uid', uid),
    gid: fitted('gid', gid),
    size: fitted('size', size),
    mtime: fitted('mtime', mtime),
  };

  const paxLength = records ? BLOCK + records.length + padding(records.length) : 0;
  const blocks = Buffer.allocUnsafe(paxLength + BLOCK).fill(0);
  if (records) {
    fill(blocks, 'PaxHeader', 'x', '', { mode: 0o644, uid: 0, gid: 0, size: records.length, mtime: 0 });
    blocks.write(records, BLOCK, 'latin1');
  }
  fill(blocks.subarray(paxLength), name, TYPE_FLAGS[kind], link, numbers);
  return blocks;
}

const NUMBERS = ['mode', 'uid', 'gid', 'size', 'mtime'] as const;

function fill(
  header: Buffer,
  name: string,
  type: string,
  link: string,
  numbers: Record<(typeof NUMBERS)[number], number>,
): void {
  const put = (field: Field, text: string): number => header.write(text, FIELDS[field][0], FIELDS[field][1], 'latin1');
  put('name', name);
  put('type', type);
  put('link', link);
  put('magic', POSIX_MAGIC);
  for (const field of NUMBERS) put(field, numbers[field].toString(8).padStart(FIELDS[field][1] - 1, '0'));
  put('checksum', `${checksum(header).toString(8).padStart(6, '0')}\0 `);
}

/** It starts with its own length, whose digits count too. */
function record(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  return `${rest.length + String(rest.length + String(rest.length).length).length}${rest}`;
}
