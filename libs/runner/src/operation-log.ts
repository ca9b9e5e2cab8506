import { type LogLevel, type LogLine, MAX_LOG_BATCH, MAX_LOG_LINE_LENGTH, MAX_LOG_LINES } from '@hostkeep/contracts';
import { redact } from '@hostkeep/shell';
import type { OperationJournal } from './journal';
import type { Send } from './operation-handler';

const FLUSH_MS = 100;
/** Programs' output stops here, which leaves room for the lines that say how it ended. */
const MAX_OUTPUT_LINES = MAX_LOG_LINES - 1_000;

/** One operation's numbered lines: written to the journal, and sent in batches. */
export class OperationLog {
  private seq: number;
  private unsent: LogLine[] = [];
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly id: string,
    private readonly journal: OperationJournal,
    private readonly send: Send,
  ) {
    this.seq = journal.readLog(id).at(-1)?.seq ?? 0;
  }

  write(level: LogLevel, text: string): void {
    if (level === 'output' && this.seq === MAX_OUTPUT_LINES)
      return this.write('warning', 'Further output is left out.');
    if (this.seq >= (level === 'output' ? MAX_OUTPUT_LINES : MAX_LOG_LINES)) return;
    const line = {
      seq: ++this.seq,
      at: new Date().toISOString(),
      level,
      text: redact(text).slice(0, MAX_LOG_LINE_LENGTH),
    };
    this.journal.appendLog(this.id, line);
    this.unsent.push(line);
    this.timer ??= setTimeout(() => this.flush(), FLUSH_MS);
  }

  /** The hub drops the lines that it already has. */
  replay(): void {
    this.unsent = this.journal.readLog(this.id);
    this.flush();
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    while (this.unsent.length > 0) {
      this.send('operation.log', { operation_id: this.id, lines: this.unsent.splice(0, MAX_LOG_BATCH) });
    }
  }
}
