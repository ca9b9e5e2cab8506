import { isUtf8 } from 'node:buffer';
import { constants } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { crc32, createInflateRaw } from 'node:zlib';
import { errorCode, errorMessage } from '@hostkeep/shell';
import { type Entry, fromFdPromise, getFileNameLowLevel, type ZipFile } from 'yauzl';
import { batchesOf } from '../files/batches';
import { CHUNK_BYTES, readChunks } from '../files/chunks';
import { free } from '../files/memory';
import { invalidPackage, OtaError } from '../ota-error';
import { MAX_ENTRIES, MAX_UNPACKED_BYTES } from './limits';
import { cleanRelativePath, isLitter } from './package-path';

const [STORED, DEFLATED] = [0, 8];
const UTF8_FLAG = 0x800;
/** The makers whose zips carry Unix modes: Unix and macOS. */
const UNIX_MAKERS = [3, 19];
const DOS_FOLDER = 0x10;

export interface ZipEntry {
  path: string;
  kind: 'file' | 'folder' | 'link';
  size: number;
  /** Null when the zip has none, as on Windows. */
  mode: number | null;
  crc: number;
  isDeflated: boolean;
  packedSize: number;
  headerOffset: number;
}

/** Reads a zip through a file that the caller has opened, and closes. */
export class ZipArchive {
  private constructor(
    private readonly file: FileHandle,
    private readonly zip: ZipFile,
    readonly entries: ZipEntry[],
  ) {}

  static async read(file: FileHandle): Promise<ZipArchive> {
    try {
      const zip = await fromFdPromise(file.fd, { decodeStrings: false, autoClose: false });
      if (zip.entryCount > MAX_ENTRIES)
        throw invalidPackage(`The package has ${zip.entryCount} entries, and the limit is ${MAX_ENTRIES}.`);
      const entries: ZipEntry[] = [];
      let unpacked = 0;
      for await (const raw of zip.eachEntry()) {
        const entry = describe(raw);
        if ((unpacked += entry.size) > MAX_UNPACKED_BYTES)
          throw invalidPackage('The package unpacks to more than the limit of 16 GiB.');
        if (entry.path && !isLitter(entry.path)) entries.push(entry);
      }
      return new ZipArchive(file, zip, entries);
    } catch (error) {
      throw blamePackage(error, 'The package is not a whole zip file');
    }
  }

  /** Each chunk is valid until the next is asked for. Throws unless the size and the CRC are the ones recorded. */
  async *chunks(entry: ZipEntry): AsyncIterable<Buffer> {
    let [size, crc] = [0, 0];
    try {
      const located = { relativeOffsetOfLocalHeader: entry.headerOffset, compressedSize: entry.packedSize } as Entry;
      const { fileDataStart } = await this.zip.readLocalFileHeaderPromise(located, { minimal: true });
      const packed = readChunks(this.file, fileDataStart, entry.size > 0 ? entry.packedSize : 0);
      for await (const chunk of entry.isDeflated && entry.size > 0 ? inflate(packed) : packed) {
        if ((size += chunk.length) > entry.size) throw new Error('it is larger than the zip says');
        crc = crc32(chunk, crc);
        yield chunk;
      }
      if (size !== entry.size || crc !== entry.crc) throw new Error('it does not match its checksum');
    } catch (error) {
      throw blamePackage(error, `"${entry.path}" in the package is damaged`);
    }
  }

  /** For an entry that is known to be small. */
  async bytes(entry: ZipEntry): Promise<Buffer> {
    const parts: Buffer[] = [];
    for await (const chunk of this.chunks(entry)) parts.push(Buffer.from(chunk));
    return Buffer.concat(parts);
  }
}

function describe(entry: Entry): ZipEntry {
  // macOS writes UTF-8 without saying so.
  const flags = entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF8_FLAG : 0);
  const name = getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, false);
  const path = cleanRelativePath(name, 'The entry');
  if (entry.isEncrypted()) throw invalidPackage(`"${path}" is encrypted. Zip the package without a password.`);
  if (![STORED, DEFLATED].includes(entry.compressionMethod))
    throw invalidPackage(`"${path}" uses compression method ${entry.compressionMethod}. Zip it with Deflate.`);

  const unixMode = UNIX_MAKERS.includes(entry.versionMadeBy >> 8) ? entry.externalFileAttributes >>> 16 : 0;
  const type = unixMode & constants.S_IFMT;
  const isFolder =
    name.endsWith('/') || type === constants.S_IFDIR || (entry.externalFileAttributes & DOS_FOLDER) !== 0;
  return {
    path,
    kind: type === constants.S_IFLNK ? 'link' : isFolder ? 'folder' : 'file',
    size: entry.uncompressedSize,
    mode: unixMode & 0o777 || null,
    crc: entry.crc32,
    isDeflated: entry.compressionMethod === DEFLATED,
    packedSize: entry.compressedSize,
    headerOffset: entry.relativeOffsetOfLocalHeader,
  };
}

async function* inflate(packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const inflater = createInflateRaw({ chunkSize: CHUNK_BYTES });
  const feed = async (): Promise<void> => {
    // The chunk's memory is used again, so the next one is read only when this one has been taken in whole.
    for await (const chunk of packed) await new Promise((resolve) => inflater.write(chunk, resolve));
    inflater.end();
  };
  feed().catch((error: Error) => inflater.destroy(error));
  try {
    let last: Buffer | undefined;
    for await (const batch of batchesOf(inflater)) for (last of batch) yield last;
    // zlib's last buffer is only partly filled, so it has not been released.
    if (last?.buffer.byteLength === CHUNK_BYTES) free(last.buffer);
  } finally {
    inflater.destroy();
  }
}

/** A failing disk is not the package's fault. */
function blamePackage(error: unknown, what: string): unknown {
  const isSystemError = /^E[A-Z]+$/.test(errorCode(error) ?? '');
  if (error instanceof OtaError || isSystemError) return error;
  return invalidPackage(`${what}: ${errorMessage(error).replace(/\.$/, '')}.`);
}
