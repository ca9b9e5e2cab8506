import { crc32, deflateRawSync } from 'node:zlib';

export interface ZipItem {
  content?: string | Buffer;
  /** With the type bits. Null makes it an entry from Windows, which has none. */
  mode?: number | null;
  flags?: number;
  method?: number;
  /** What the directory claims, in place of the truth. */
  size?: number;
  crc?: number;
}

export type ZipItems = Record<string, string | Buffer | ZipItem>;

const SIZES_FOLLOW = 8;

/** Writes names and fields exactly as given, which no zip library will: tests need the odd and the broken ones. */
export function zipBytes(items: ZipItems, defaults: ZipItem = {}) {
  const [parts, directory]: [Buffer[], Buffer[]] = [[], []];
  let offset = 0;
  for (const [path, given] of Object.entries(items)) {
    const item = { ...defaults, ...(typeof given === 'string' || Buffer.isBuffer(given) ? { content: given } : given) };
    const { content = '', mode = path.endsWith('/') ? 0o40755 : 0o100644, flags = 0, method = 8 } = item;
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const packed = method === 8 ? deflateRawSync(data, { level: 1 }) : data;
    const sizes = long(item.crc ?? crc32(data), packed.length, item.size ?? data.length);
    const head = (known: Buffer) => [short(20, flags, method, 0, 0x21), known, short(name.length, 0)];
    const local = Buffer.concat([
      long(0x04034b50),
      ...head(flags & SIZES_FOLLOW ? long(0, 0, 0) : sizes),
      name,
      packed,
      ...(flags & SIZES_FOLLOW ? [long(0x08074b50), sizes] : []),
    ]);
    const maker = short(mode === null ? 20 : 0x300 + 20);
    directory.push(long(0x02014b50), maker, ...head(sizes), short(0, 0, 0), long((mode ?? 0) * 0x10000, offset), name);
    parts.push(local);
    offset += local.length;
  }
  const [listing, count] = [Buffer.concat(directory), Object.keys(items).length];
  return Buffer.concat([
    ...parts,
    listing,
    long(0x06054b50),
    short(0, 0, count, count),
    long(listing.length, offset),
    short(0),
  ]);
}

export function link(target: string): ZipItem {
  return { content: target, mode: 0o120777 };
}

/** A package with its manifest. */
export function packageBytes(version: string, modules: object[], files: ZipItems) {
  return zipBytes({ 'manifest.json': JSON.stringify({ version, modules }), ...files });
}

function short(...values: number[]) {
  return Buffer.from(Uint16Array.from(values).buffer);
}

function long(...values: number[]) {
  return Buffer.from(Uint32Array.from(values).buffer);
}
