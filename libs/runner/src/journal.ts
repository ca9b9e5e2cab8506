import { appendFileSync, readFileSync } from 'node:fs';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type LogLine, logLineSchema, operationIdSchema, outcomeSchema } from '@hostkeep/contracts';
import { readTextIfPresent, writeJsonDurably } from '@hostkeep/shell';
import * as v from 'valibot';
import { failed } from './operation-handler';

const entrySchema = v.object({
  format_version: v.literal(1),
  id: operationIdSchema,
  kind: v.string(),
  params: v.unknown(),
  /** How often recovery has been tried. */
  recoveries: v.number(),
  checkpoint: v.optional(v.unknown()),
  outcome: v.optional(outcomeSchema),
});
export type JournalEntry = v.InferOutput<typeof entrySchema>;

/** Each operation, from before its first step until the hub has acknowledged its end. */
export interface OperationJournal {
  /** Oldest first. */
  load(): Promise<JournalEntry[]>;
  /** It survives a crash once this resolves. */
  save(entry: JournalEntry): Promise<void>;
  remove(id: string): Promise<void>;
  appendLog(id: string, line: LogLine): void;
  readLog(id: string): LogLine[];
}

/** A damaged entry reads as an operation that failed. */
export function parseJournalEntry(id: string, json: string | null): JournalEntry {
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), entrySchema), json);
  if (parsed.success) return parsed.output;
  const outcome = failed('journal_damaged', "The agent's record of this operation is damaged. Check the host by hand.");
  return { format_version: 1, id, kind: 'unknown', params: null, recoveries: 0, outcome };
}

/** In the agent's folder. */
export class Journal implements OperationJournal {
  constructor(private readonly dir: string) {}

  async load(): Promise<JournalEntry[]> {
    await mkdir(this.dir, { recursive: true, mode: 0o700 });
    const ids = (await readdir(this.dir)).flatMap((name) => /^(\w{26})\.json$/.exec(name)?.[1] ?? []).sort();
    return Promise.all(ids.map(async (id) => parseJournalEntry(id, await readTextIfPresent(this.path(id, 'json')))));
  }

  save(entry: JournalEntry): Promise<void> {
    return writeJsonDurably(this.path(entry.id, 'json'), entry);
  }

  async remove(id: string): Promise<void> {
    for (const extension of ['log', 'json.tmp', 'json']) await rm(this.path(id, extension), { force: true });
  }

  /** Best effort: a full disk costs log lines, and must not stop a rollback. */
  appendLog(id: string, line: LogLine): void {
    try {
      // The line end comes first, so that a line torn by a crash does not swallow the next one.
      appendFileSync(this.path(id, 'log'), `\n${JSON.stringify(line)}`, { mode: 0o600 });
    } catch {
      // The hub still gets the line if it is connected.
    }
  }

  readLog(id: string): LogLine[] {
    const schema = v.pipe(v.string(), v.parseJson(), logLineSchema);
    try {
      const parsed = readFileSync(this.path(id, 'log'), 'utf8')
        .split('\n')
        .map((line) => v.safeParse(schema, line));
      return parsed.flatMap((line) => (line.success ? [line.output] : []));
    } catch {
      return [];
    }
  }

  private path(id: string, extension: string): string {
    return join(this.dir, `${id}.${extension}`);
  }
}
