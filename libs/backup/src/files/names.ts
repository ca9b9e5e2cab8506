import { isUtf8 } from 'node:buffer';

/** A name or path as Linux has it, one character for each byte. It need not be UTF-8. */
export type RawName = string;

const NOT_ASCII = /[\u0080-\uffff]/;

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function rawName(text: string): RawName {
  return isAscii(text) ? text : Buffer.from(text).toString('latin1');
}

/** Bytes that are not UTF-8 become U+FFFD. */
export function readable(name: RawName): string {
  return isAscii(name) ? name : Buffer.from(name, 'latin1').toString();
}

export function isReadable(name: RawName): boolean {
  return isAscii(name) || isUtf8(Buffer.from(name, 'latin1'));
}

export function forSystem(name: RawName): string | Buffer {
  return isAscii(name) ? name : Buffer.from(name, 'latin1');
}

/** Null unless the path is relative and stays below its start. */
export function safeParts(path: RawName): RawName[] | null {
  const parts = path.split('/').filter((part) => part !== '' && part !== '.');
  return path.startsWith('/') || path.includes('\0') || parts.includes('..') ? null : parts;
}
