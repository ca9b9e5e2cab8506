import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Hashing one takes under a millisecond, so requests are answered in between. */
export const CHUNK_BYTES = 256 * 1024;
const COLLECT_EVERY_BYTES = 1024 * 1024;

let collect: ((options: { type: 'minor' }) => void) | undefined;
let uncollected = 0;

/** Call it with the size of each buffer that is dropped. Left alone, V8 lets tens of megabytes of them pile up. */
export function discard(bytes: number): void {
  if ((uncollected += bytes) < COLLECT_EVERY_BYTES) return;
  uncollected = 0;
  collect ??= globalThis.gc ?? exposeCollector();
  collect?.({ type: 'minor' });
}

function exposeCollector(): typeof collect {
  setFlagsFromString('--expose-gc');
  return runInNewContext('globalThis.gc') as typeof collect;
}

/** Each chunk is valid until the next is asked for. It ends early if the file does. */
export async function* readChunks(file: FileHandle, start: number, length: number): AsyncIterable<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(length, CHUNK_BYTES));
  for (let done = 0; done < length;) {
    const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, length - done), start + done);
    if (bytesRead === 0) break;
    done += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
  discard(buffer.length);
}

/** A write can be short, as it is when the disk fills. The next one then gives the error. */
export async function writeAll(file: FileHandle, chunk: Buffer, position: number): Promise<void> {
  for (let done = 0; done < chunk.length;)
    done += (await file.write(chunk, done, chunk.length - done, position + done)).bytesWritten;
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
