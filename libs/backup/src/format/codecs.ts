import { Readable, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import { errorMessage } from '@hostkeep/shell';
import { CHUNK_BYTES, type Chunks, through } from '../files/bytes';
import { corrupt, Refusal, StorageError } from '../storage-error';

/** The agent's Node has these. The types are those of the hub's, which is older. */
const zstd = zlib as unknown as Record<
  'createZstdCompress' | 'createZstdDecompress',
  (options: object) => Transform
> & {
  constants: Record<'ZSTD_c_compressionLevel' | 'ZSTD_c_checksumFlag', number>;
};

export function compress(chunks: Chunks): AsyncIterable<Buffer> {
  const params = { [zstd.constants.ZSTD_c_compressionLevel]: 3, [zstd.constants.ZSTD_c_checksumFlag]: 1 };
  return through(
    chunks,
    zstd.createZstdCompress({ chunkSize: 2 * CHUNK_BYTES, highWaterMark: 2 * CHUNK_BYTES, params }),
  );
}

export async function* decompress(chunks: Chunks, name: string): AsyncGenerator<Buffer> {
  try {
    yield* through(chunks, zstd.createZstdDecompress({ chunkSize: CHUNK_BYTES, highWaterMark: 2 * CHUNK_BYTES }));
  } catch (error) {
    throw asDamage(error, `${name} cannot be decompressed`);
  }
}

export async function* encrypt(chunks: AsyncIterable<Buffer>, recipient: string): AsyncGenerator<Buffer> {
  const encrypter = new (await import('age-encryption')).Encrypter();
  encrypter.addRecipient(recipient);
  yield* fromWeb(await encrypter.encrypt(toWeb(chunks)));
}

export async function* decrypt(chunks: AsyncIterable<Buffer>, key: string, name: string): AsyncGenerator<Buffer> {
  const decrypter = new (await import('age-encryption')).Decrypter();
  decrypter.addIdentity(key);
  try {
    yield* fromWeb(await decrypter.decrypt(toWeb(chunks)));
  } catch (error) {
    throw asDamage(error, `${name} cannot be decrypted`);
  }
}

function asDamage(error: unknown, what: string): Error {
  return error instanceof StorageError || error instanceof Refusal
    ? error
    : corrupt(`${what} (${errorMessage(error)})`);
}

function toWeb(chunks: AsyncIterable<Buffer>): ReadableStream<Uint8Array> {
  return Readable.toWeb(Readable.from(chunks, { highWaterMark: 1 }), {
    strategy: { highWaterMark: 1 },
  }) as ReadableStream<Uint8Array>;
}

async function* fromWeb(stream: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  for await (const chunk of stream) yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
}
