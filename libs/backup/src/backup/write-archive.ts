import { createHash } from 'node:crypto';
import { CHUNK_BYTES } from '../files/bytes';
import { compress, encrypt } from '../format/codecs';
import { type Manifest, MAX_PARTS, partName } from '../format/manifest';
import { BLOCK, padding, tarHeader } from '../format/tar-header';
import { StorageError } from '../storage-error';
import { bodyOf, type Store } from '../stores/store';
import type { IndexSpool } from './index-spool';
import { SourceFile } from './source-file';
import type { Tally } from './tally';
import type { Found } from './walk-sources';

export interface Payload {
  found: Iterable<Found>;
  index: IndexSpool;
  tally: Tally;
  store: Store;
  /** The snapshot's folder. */
  key: string;
}

export function writeArchive(payload: Payload, splitBytes: number, recipient?: string): Promise<Manifest['artifacts']> {
  const compressed = compress(tarChunks(payload));
  return writeParts(recipient ? encrypt(compressed, recipient) : compressed, splitBytes, payload);
}

/** Files are read straight into chunks of one size, however small they are. Two buffers take turns. */
function* tarChunks({ found, index, tally }: Payload): Generator<Buffer> {
  let [chunk, spare] = [Buffer.allocUnsafe(CHUNK_BYTES), Buffer.allocUnsafe(CHUNK_BYTES)];
  let used = 0;
  /** Has `fill` write `size` bytes, in as many pieces as it takes. */
  function* append(size: number, fill: (into: Buffer, offset: number) => void): Generator<Buffer> {
    for (let offset = 0; offset < size;) {
      const length = Math.min(size - offset, chunk.length - used);
      fill(chunk.subarray(used, (used += length)), offset);
      offset += length;
      if (used < chunk.length) continue;
      yield chunk;
      [chunk, spare, used] = [spare, chunk, 0];
    }
  }
  const zeros = (into: Buffer): Buffer => into.fill(0);

  for (const { entry, fd } of found) {
    const header = tarHeader(entry);
    yield* append(header.length, (into, offset) => header.copy(into, 0, offset));
    const file = fd === undefined ? null : new SourceFile(fd, entry, tally);
    if (file) {
      yield* append(entry.size, (into) => file.read(into));
      yield* append(padding(entry.size), zeros);
    }
    index.add(entry, file?.finish());
  }
  yield* append(2 * BLOCK, zeros);
  yield chunk.subarray(0, used);
}

/** One part is filled while the one before it is sent. Each stays in memory until then, so that it can be sent again. */
async function writeParts(
  chunks: AsyncIterable<Buffer>,
  splitBytes: number,
  { store, key }: Payload,
): Promise<Manifest['artifacts']> {
  const artifacts: Manifest['artifacts'] = [];
  let [part, spare] = [Buffer.allocUnsafe(splitBytes), Buffer.allocUnsafe(splitBytes)];
  let [used, digest] = [0, createHash('sha256')];
  let sending = Promise.resolve();
  const put = async (data: Buffer, hash: string): Promise<void> => {
    if (artifacts.length === MAX_PARTS)
      throw new StorageError(
        'config',
        `The archive needs more than ${MAX_PARTS} parts. Raise "split_bytes", or split the job.`,
      );
    const name = partName(artifacts.length + 1);
    artifacts.push({ name, size: data.length, hash_alg: 'sha256', hash });
    await store.put(`${key}/${name}`, bodyOf(data, hash));
  };
  const send = async (): Promise<void> => {
    await sending;
    sending = put(part.subarray(0, used), digest.digest('hex'));
    // It is awaited at the next part.
    sending.catch(() => undefined);
    [part, spare, used, digest] = [spare, part, 0, createHash('sha256')];
  };

  for await (const chunk of chunks) {
    for (let offset = 0; offset < chunk.length;) {
      const length = chunk.copy(part, used, offset);
      digest.update(chunk.subarray(offset, (offset += length)));
      if ((used += length) === splitBytes) await send();
    }
  }
  if (used > 0) await send();
  await sending;
  return artifacts;
}
