import { createHash } from 'node:crypto';
import type { Transform } from 'node:stream';
import { pipeline, Readable } from 'node:stream';

export const CHUNK_BYTES = 1024 * 1024;

export type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

let chunksPassed = 0;

/** For each chunk that is done with. Left alone, V8 lets some 60 MB of them pile up before it looks. */
export function releaseChunks(): void {
  if (++chunksPassed % 28 === 0) globalThis.gc?.();
}

export function sha256(data: Buffer | string): string {
  return createHash('sha256').update(data).digest('hex');
}

/** Null if there are more than `limit` bytes. */
export async function collect(chunks: Chunks, limit: number): Promise<Buffer | null> {
  const all: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > limit) return null;
    all.push(chunk);
  }
  return Buffer.concat(all);
}

/** An error of the source, or of the transform, comes out of the iteration. */
export function through(chunks: Chunks, transform: Transform): AsyncIterable<Buffer> {
  return pipeline(Readable.from(chunks, { objectMode: false, highWaterMark: CHUNK_BYTES }), transform, () => undefined);
}

/** The end of a stream, where more was due. */
export class EndedEarly extends Error {}

/** Takes exact amounts from a stream. */
export class ByteReader {
  private readonly source: AsyncIterator<Buffer>;
  private rest: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  /** Without waiting, if that many bytes are at hand. */
  takeIfReady(size: number): Buffer | undefined {
    return size <= this.rest.length ? this.cut(size) : undefined;
  }

  async take(size: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.pieces(size)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async *pieces(size: number): AsyncGenerator<Buffer> {
    for (let left = size; left > 0;) {
      if (this.rest.length === 0 && !(await this.refill())) throw new EndedEarly();
      const piece = this.cut(Math.min(left, this.rest.length));
      left -= piece.length;
      yield piece;
    }
  }

  /** Reads to the end, so that the checks which the source makes there are made. */
  async drain(): Promise<void> {
    while (await this.refill());
  }

  private cut(size: number): Buffer {
    const piece = this.rest.subarray(0, size);
    this.rest = this.rest.subarray(size);
    return piece;
  }

  private async refill(): Promise<boolean> {
    const next = await this.source.next();
    if (!next.done) this.rest = next.value;
    return !next.done;
  }
}
