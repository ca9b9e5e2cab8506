import { ENTRY_KINDS } from '@hostkeep/contracts';
import { ByteReader, type Chunks, EndedEarly } from '../files/bytes';
import { corrupt } from '../storage-error';
import type { Entry } from './entry';
import { BLOCK, checksum, type Field, FIELDS, padding, POSIX_MAGIC, TYPE_FLAGS } from './tar-header';

const MAX_EXTENSION_BYTES = 1024 * 1024;
const KINDS = new Map(ENTRY_KINDS.map((kind) => [TYPE_FLAGS[kind], kind]));

export interface Member {
  entry: Entry;
  /** To be read to its end, or not at all, before the next member is asked for. */
  content: () => Chunks;
}

/** Reads pax, ustar and GNU archives. Devices and pipes are passed over. */
export async function* readTar(chunks: AsyncIterable<Buffer>): AsyncGenerator<Member> {
  const reader = new ByteReader(chunks);
  const take = async (size: number): Promise<Buffer> => reader.take(size).catch(explainEnd);
  async function* pieces(size: number): AsyncGenerator<Buffer> {
    try {
      yield* reader.pieces(size);
    } catch (error) {
      explainEnd(error);
    }
  }

  let extra = new Map<string, string>();
  for (;;) {
    const header = reader.takeIfReady(BLOCK) ?? (await take(BLOCK));
    if (header[0] === 0 && header.every((byte) => byte === 0)) return reader.drain();
    if (numberIn(header, 'checksum') !== checksum(header)) throw corrupt('a header of its archive is not valid');
    const type = textIn(header, 'type') || TYPE_FLAGS.file;
    const number = (field: Field): number => Number(extra.get(field) ?? numberIn(header, field));
    const size = number('size');
    if (!Number.isSafeInteger(size) || size < 0) throw corrupt('a size in its archive is not valid');

    if ('xLK'.includes(type)) {
      if (size > MAX_EXTENSION_BYTES) throw corrupt('a header of its archive is larger than 1 MiB');
      const blocks = reader.takeIfReady(size + padding(size)) ?? (await take(size + padding(size)));
      const text = blocks.toString('latin1', 0, size);
      if (type === 'x') readRecords(text, extra);
      else extra.set(type === 'L' ? 'path' : 'linkpath', text.replace(/\0+$/, ''));
      continue;
    }

    const kind = KINDS.get(type);
    const whole = reader.takeIfReady(size);
    let isRead = whole !== undefined;
    if (kind) {
      const entry: Entry = {
        path: (extra.get('path') ?? nameIn(header)).replace(/\/$/, ''),
        kind,
        size,
        mode: number('mode') & 0o7777,
        uid: number('uid'),
        gid: number('gid'),
        mtime: number('mtime'),
        link: kind.endsWith('link') ? (extra.get('linkpath') ?? textIn(header, 'link')) : undefined,
      };
      const content = (): Chunks => {
        isRead = true;
        return whole ? [whole] : pieces(size);
      };
      yield { entry, content };
    }
    if (!isRead) for await (const piece of pieces(size)) void piece;
    if (!reader.takeIfReady(padding(size))) await take(padding(size));
    extra = new Map();
  }
}

function explainEnd(error: unknown): never {
  throw error instanceof EndedEarly ? corrupt('its archive ends early') : error;
}

function readRecords(text: string, into: Map<string, string>): void {
  for (let start = 0; start < text.length;) {
    const [space, equals] = [text.indexOf(' ', start), text.indexOf('=', start)];
    const end = start + Number(text.slice(start, space));
    if (!(start < space && space < equals && equals < end)) throw corrupt('a pax header of its archive is not valid');
    into.set(text.slice(space + 1, equals), text.slice(equals + 1, end - 1));
    start = end;
  }
}

function nameIn(header: Buffer): string {
  const isPosix = header.toString('latin1', FIELDS.magic[0], FIELDS.magic[0] + POSIX_MAGIC.length) === POSIX_MAGIC;
  const prefix = isPosix ? textIn(header, 'prefix') : '';
  return (prefix && `${prefix}/`) + textIn(header, 'name');
}

function textIn(header: Buffer, field: Field): string {
  const [start, length] = FIELDS[field];
  let end = start;
  while (end < start + length && header[end] !== 0) end++;
  return header.toString('latin1', start, end);
}

function numberIn(header: Buffer, field: Field): number {
  return Number.parseInt(textIn(header, field).trim() || '0', 8);
}
