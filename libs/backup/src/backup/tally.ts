import { type FileProblem, MAX_LISTED_PROBLEMS, type SourceStats } from '@hostkeep/contracts';
import { type RawName, readable } from '../files/names';
import type { TaskContext } from '../task-context';

const PROGRESS_MS = 500;

/** Counts files and bytes as they pass, reports progress, and keeps the problems. */
export class Tally {
  files = 0;
  dirs = 0;
  bytes = 0;
  problemCount = 0;
  readonly problems: FileProblem[] = [];
  readonly sources: SourceStats[] = [];
  private reportedAt = 0;

  constructor(
    private readonly context: TaskContext,
    private readonly step: string,
    private readonly expectedBytes: number,
  ) {}

  pass(path: RawName, bytes: number): void {
    this.bytes += bytes;
    if (Date.now() - this.reportedAt < PROGRESS_MS) return;
    this.reportedAt = Date.now();
    const total = this.expectedBytes && Math.max(this.expectedBytes, this.bytes);
    this.context.progress({ done: this.bytes, total, step: this.step, subject: `/${readable(path)}`.slice(-300) });
  }

  describe(): string {
    const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
    return `${counted(this.files, 'file')} and ${counted(this.dirs, 'folder')} of ${counted(this.bytes, 'byte')}`;
  }

  problem(path: RawName, kind: FileProblem['kind'], message: string): void {
    const shown = `/${readable(path)}`.slice(0, 1_000);
    if (++this.problemCount <= MAX_LISTED_PROBLEMS) this.problems.push({ path: shown, kind, message });
    if (this.problemCount <= 50 * MAX_LISTED_PROBLEMS) this.context.log('warning', `${shown}: ${message}`);
  }
}
