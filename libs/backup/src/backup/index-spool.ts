import { createHash } from 'node:crypto';
import { appendFileSync, createReadStream, createWriteStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { compress, encrypt } from '../format/codecs';
import { type Entry, toLine } from '../format/entry';
import { explain, Refusal } from '../storage-error';
import type { Body } from '../stores/store';

const FLUSH_LENGTH = 64 * 1024;
const MAX_INCOMPLETE = 10_000;

/** The entry index, gathered on the host's disk, since it has a line for every file. */
export class IndexSpool {
  count = 0;
  readonly incomplete: number[] = [];
  private readonly path: string;
  private pending = '';

  constructor(private readonly workDir: string) {
    this.path = join(workDir, 'entries.jsonl');
    writeFileSync(this.path, '');
  }

  add(entry: Entry, isWhole = true): void {
    if (!isWhole && this.incomplete.push(this.count) > MAX_INCOMPLETE)
      throw new Refusal(
        'source_unavailable',
        `More than ${MAX_INCOMPLETE} files failed while they were read. Check the disk.`,
      );
    this.count++;
    this.pending += `${toLine(entry)}\n`;
    if (this.pending.length >= FLUSH_LENGTH) this.flush();
  }

  async pack(recipient: string | undefined): Promise<Required<Body>> {
    this.flush();
    const [packed, hash] = [`${this.path}.packed`, createHash('sha256')];
    const compressed = compress(createReadStream(this.path, { highWaterMark: 4 * FLUSH_LENGTH }));
    const output = createWriteStream(packed);
    async function* hashed(): AsyncGenerator<Buffer> {
      for await (const chunk of recipient ? encrypt(compressed, recipient) : compressed) {
        hash.update(chunk);
        yield chunk;
      }
    }
    await pipeline(hashed, output).catch((error: unknown) => Promise.reject(this.failure(error)));
    return { size: output.bytesWritten, sha256: hash.digest('hex'), open: () => createReadStream(packed) };
  }

  private flush(): void {
    try {
      appendFileSync(this.path, this.pending);
    } catch (error) {
      throw this.failure(error);
    }
    this.pending = '';
  }

  private failure(error: unknown): Error {
    return explain(error, `write the entry index in ${this.workDir}`);
  }
}
