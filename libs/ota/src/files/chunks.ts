import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { release } from './memory';

/** Hashing one takes under a millisecond, so requests are answered in between. */
export const CHUNK_BYTES = 128 * 1024;

/** Each chunk is valid until the next is asked for, and meanwhile that one is read. It ends early if the file does. */
export async function* readChunks(file: FileHandle, start: number, length: number): AsyncIterable<Buffer> {
  const size = Math.min(length, CHUNK_BYTES);
  const memory = Buffer.allocUnsafeSlow(length > size ? 2 * size : size);
  const readAt = async (done: number, half: number): Promise<Buffer> => {
    const wanted = Math.min(size, length - done);
    const bytesRead = wanted && (await file.read(memory, half * size, wanted, start + done)).bytesRead;
    return memory.subarray(half * size, half * size + bytesRead);
  };
  let chunk = await readAt(0, 0);
  for (let done = 0, half = 1; chunk.length > 0; half = 1 - half) {
    const next = readAt((done += chunk.length), half);
    // A reader that stops early leaves this one behind.
    next.catch(() => undefined);
    yield chunk;
    chunk = await next;
  }
  release(memory);
}

/** A write can be short, as it is when the disk fills. The next one then gives the error. */
export async function writeAll(file: FileHandle, chunks: Buffer[], position: number): Promise<void> {
  const { bytesWritten } = await file.writev(chunks, position);
  if (bytesWritten < lengthOf(chunks))
    await writeAll(file, [Buffer.concat(chunks).subarray(bytesWritten)], position + bytesWritten);
}

export function lengthOf(chunks: Buffer[]): number {
  return chunks.reduce((sum, { length }) => sum + length, 0);
}

/** In hex, in the order of `algorithms`. `onProgress` gets a fraction, and may throw to stop. */
export async function hashFile(
  file: FileHandle,
  algorithms: string[],
  onProgress?: (fraction: number) => void,
): Promise<string[]> {
  const hashes = algorithms.map((algorithm) => createHash(algorithm));
  const { size } = await file.stat();
  let done = 0;
  for await (const chunk of readChunks(file, 0, size)) {
    for (const hash of hashes) hash.update(chunk);
    onProgress?.((done += chunk.length) / size);
  }
  return hashes.map((hash) => hash.digest('hex'));
}
