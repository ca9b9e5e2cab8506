import { createHash } from 'node:crypto';
import { closeSync, fstatSync, readSync } from 'node:fs';
import type { Entry } from '../format/entry';
import { causeOf } from '../storage-error';
import type { Tally } from './tally';
import { secondsOf } from './walk-sources';

/** Gives exactly the size that was announced for a file, with zeros for what cannot be read after all. */
export class SourceFile {
  private hash = createHash('sha256');
  private position = 0;
  private fault: string | null = null;

  constructor(
    private readonly fd: number,
    private readonly entry: Entry,
    private readonly tally: Tally,
  ) {}

  get bytesLeft(): number {
    return this.entry.size - this.position;
  }

  /** Fills all of `into`, which is no longer than `bytesLeft`. */
  read(into: Buffer): void {
    let filled = 0;
    try {
      while (filled < into.length && !this.fault) {
        const length = readSync(this.fd, into, filled, into.length - filled, this.position + filled);
        if (length === 0) this.fault = 'it shrank';
        filled += length;
      }
    } catch (error) {
      this.fault = causeOf(error);
    }
    if (filled < into.length) into.fill(0, filled);
    this.hash.update(into);
    this.position += into.length;
    this.tally.pass(this.entry.path, into.length);
  }

  rewind(): void {
    this.tally.bytes -= this.position;
    [this.hash, this.position, this.fault] = [createHash('sha256'), 0, null];
  }

  /** Gives the entry its hash, and reports what went wrong. False if the copy is not a whole file. */
  finish(): boolean {
    const { entry, fault } = this;
    const { size, mtimeMs } = fstatSync(this.fd);
    closeSync(this.fd);
    entry.hash = this.hash.digest('hex');
    if (fault)
      this.tally.problem(
        entry.path,
        size < entry.size ? 'changed' : 'unreadable',
        `only part of it was read, since ${fault}`,
      );
    else if (size !== entry.size || secondsOf(mtimeMs) !== entry.mtime)
      this.tally.problem(entry.path, 'changed', 'it changed while it was read, so the copy may be inconsistent');
    return !fault;
  }
}
