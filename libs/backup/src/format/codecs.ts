import { Readable, type Transform } from 'node:stream';
import { finished } from 'node:stream/promises';
import zlib from 'node:zlib';
import { errorMessage } from '@hostkeep/shell';
import { CHUNK_BYTES, type Chunks, releaseChunks, through } from '../files/bytes';
import { corrupt, Refusal, StorageError } from '../storage-error';

/** The agent's Node has these. The types are those of the hub's, which is older. */
const zstd = zlib as unknown as Record<
  'createZstdCompress' | 'createZstdDecompress',
  (options: object) => Transform
> & {
  constants: Record<'ZSTD_c_compressionLevel' | 'ZSTD_c_checksumFlag', number>;
};

/** One chunk is compressed while the next is made. By the time that a third is asked for, the first is free again. */
export async function* compress(chunks: Chunks): AsyncGenerator<Buffer> {
  // Not ZSTD_c_nbWorkers: with it, Node's stream ends early.
  const params = { [zstd.constants.ZSTD_c_compressionLevel]: 3, [zstd.constants.ZSTD_c_checksumFlag]: 1 };
  const output: Buffer[] = [];
  const stream = zstd
    .createZstdCompress({ chunkSize: 2 * CHUNK_BYTES, params })
    .on('data', (data: Buffer) => output.push(data));
  const ended = finished(stream);
  let taken: Promise<unknown> = Promise.resolve();
  for await (const chunk of chunks) {
    await taken;
    taken = new Promise((resolve, reject) => stream.write(chunk, (error) => (error ? reject(error) : resolve(null))));
    yield* output.splice(0);
    releaseChunks();
  }
  stream.end();
  await ended;
  yield* output;
}

export async function* decompress(chunks: Chunks, name: string): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of through(
      chunks,
      zstd.createZstdDecompress({ chunkSize: CHUNK_BYTES, highWaterMark: 2 * CHUNK_BYTES }),
    )) {
      yield chunk;
      releaseChunks();
    }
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
