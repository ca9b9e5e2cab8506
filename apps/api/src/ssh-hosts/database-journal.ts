import type { LogLine } from '@hostkeep/contracts';
import { type JournalEntry, type OperationJournal, parseJournalEntry } from '@hostkeep/runner';
import pLimit from 'p-limit';
import type { EntityManager } from 'typeorm';
import { Database } from '../database/database';
import { SshJournalEntry } from './ssh-journal-entry.entity';

/** The journal of a host that is reached by SSH. Its log starts from the lines that the hub has stored. */
export class DatabaseJournal implements OperationJournal {
  private readonly logs = new Map<string, LogLine[]>();
  private readonly writes = pLimit(1);
  private isClosed = false;

  constructor(
    private readonly hostId: string,
    private readonly database: Database,
    private readonly storedLog: (id: string) => Promise<LogLine[]>,
  ) {}

  async load(): Promise<JournalEntry[]> {
    const rows = await this.database.query((manager) =>
      manager.find(SshJournalEntry, { where: { host_id: this.hostId }, order: { id: 'ASC' } }),
    );
    for (const { id } of rows) {
      const lines = await this.storedLog(id);
      this.logs.set(
        id,
        lines.map(({ seq, at, level, text }) => ({ seq, at, level, text })),
      );
    }
    return rows.map(({ id, entry }) => parseJournalEntry(id, entry));
  }

  save(entry: JournalEntry): Promise<void> {
    const row = { host_id: this.hostId, id: entry.id, entry: JSON.stringify(entry) };
    return this.write((manager) => manager.upsert(SshJournalEntry, row, ['host_id', 'id']));
  }

  remove(id: string): Promise<void> {
    this.logs.delete(id);
    return this.write((manager) => manager.delete(SshJournalEntry, { host_id: this.hostId, id }));
  }

  appendLog(id: string, line: LogLine): void {
    if (!this.logs.get(id)?.push(line)) this.logs.set(id, [line]);
  }

  readLog(id: string): LogLine[] {
    return [...(this.logs.get(id) ?? [])];
  }

  /** The host may be another hub's from now on. */
  close(): void {
    this.isClosed = true;
  }

  private async write(work: (manager: EntityManager) => Promise<unknown>): Promise<void> {
    await this.writes(() =>
      this.isClosed ? Promise.reject(new Error('This hub no longer has the host.')) : this.database.query(work),
    );
  }
}
