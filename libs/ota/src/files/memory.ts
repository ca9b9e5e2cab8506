// V8 frees a buffer only when it happens to collect, and left alone it lets tens of megabytes of them pile up.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const COLLECT_EVERY_BYTES = 2 * 1024 * 1024;

let collect: ((options: { type: 'minor' }) => unknown) | undefined;
let uncollected = 0;

/** Frees a chunk's memory at once, if the chunk is the last of it. Nothing may use it, or a part before it, afterwards. */
export function release({ buffer, byteOffset, length }: Buffer): void {
  const mayBePooled = byteOffset > 0 && buffer.byteLength < 2 * Buffer.poolSize;
  if (byteOffset + length === buffer.byteLength && !mayBePooled) free(buffer);
  else noteGarbage(length);
}

/** For memory that is not Node's shared pool. */
export function free(memory: ArrayBufferLike & { transfer?: (length: number) => unknown }): void {
  // Node 20 has no way to.
  if (!memory.transfer) noteGarbage(memory.byteLength);
  else if (memory.byteLength > 0) memory.transfer(0);
}

function noteGarbage(bytes: number): void {
  if ((uncollected += bytes) < COLLECT_EVERY_BYTES) return;
  uncollected = 0;
  collect ??= globalThis.gc ?? exposeCollector();
  collect?.({ type: 'minor' });
}

function exposeCollector(): typeof collect {
  setFlagsFromString('--expose-gc');
  return runInNewContext('globalThis.gc') as typeof collect;
}
