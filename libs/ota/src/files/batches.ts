import type { Readable } from 'node:stream';
import { release } from './memory';

const BATCH_BYTES = 128 * 1024;

/**
 * A stream's chunks, as many at a time as came in while the last ones were handled. They are freed afterwards. Unlike the
 * stream's own iterator, it copies nothing, and hands over all that arrived before it throws for a broken connection.
 */
export async function* batchesOf(stream: Readable): AsyncIterable<Buffer[]> {
  let queue: Buffer[] = [];
  let queued = 0;
  let wake = (): void => undefined;
  const take = (chunk: Buffer): void => {
    queue.push(chunk);
    if ((queued += chunk.length) >= BATCH_BYTES) stream.pause();
    wake();
  };
  stream
    .on('error', () => undefined)
    .on('close', () => wake())
    .on('data', take);
  while (queue.length > 0 || !stream.closed) {
    if (queue.length === 0) await new Promise<void>((resolve) => (wake = resolve));
    const batch = queue;
    [queue, queued] = [[], 0];
    // A broken stream would drop what it still holds.
    if (!stream.destroyed) stream.resume();
    yield batch;
    batch.forEach(release);
  }
  stream.off('data', take);
  for (let rest: unknown = stream.read(); rest instanceof Buffer; rest = stream.read()) yield [rest];
  if (stream.errored) throw stream.errored;
}
