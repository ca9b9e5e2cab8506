// Gzipped JSON lines: a header, then for each table its heading and a line for each row, then the totals.
import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { BUILD } from '@hostkeep/contracts';
import { errorMessage, syncDirectory } from '@hostkeep/shell';
import * as v from 'valibot';
import { timestamp } from '../values';
import { type Batch, BATCH_ROWS, type Contents, Tally, type Totals } from './contents';

const FORMAT = 'hostkeep-database';
const FORMAT_VERSION = 1;

const headerSchema = v.object({
  format: v.literal(FORMAT),
  format_version: v.number(),
  migrations: v.array(v.string()),
});
const lineSchema = v.union([
  v.array(v.nullable(v.union([v.string(), v.number(), v.boolean()]))),
  v.object({ table: v.string(), columns: v.array(v.string()) }),
  v.object({ totals: v.record(v.string(), v.object({ rows: v.number(), digest: v.string() })) }),
]);

/** The file appears only once it has been read back whole, and never replaces another. */
export async function writeBackup(path: string, { migrations, batches }: Contents): Promise<Totals> {
  if (existsSync(path)) throw new Error(`${path} exists already. Name a new file.`);
  const [partial, tally] = [`${path}.${process.pid}.part`, new Tally()];
  const line = (value: unknown): string => `${JSON.stringify(value)}\n`;
  async function* lines(): AsyncGenerator<string> {
    yield line({
      format: FORMAT,
      format_version: FORMAT_VERSION,
      version: BUILD.version,
      created_at: timestamp(),
      migrations,
    });
    let current = '';
    for await (const batch of batches) {
      if (batch.table !== current) yield line({ table: (current = batch.table), columns: batch.columns });
      tally.add(batch);
      yield batch.rows.map(line).join('');
    }
    yield line({ totals: tally.totals });
  }
  try {
    await pipeline(lines, createGzip(), createWriteStream(partial, { mode: 0o600, flush: true }));
    (await Tally.of((await openBackup(partial)).batches)).requireEqual(tally.totals, 'the file');
    await rename(partial, path);
    await syncDirectory(dirname(path));
    return tally.totals;
  } finally {
    await rm(partial, { force: true });
  }
}

/** Its batches end with an error unless they are all there, as they were written. */
export async function openBackup(path: string): Promise<Contents> {
  if (!(await stat(path).catch(() => null))?.isFile()) throw new Error(`There is no file ${path}.`);
  const lines = readLines(path);
  const first = await lines.next().catch(() => null);
  const header = v.safeParse(headerSchema, first?.value);
  if (!header.success) throw new Error(`${path} is not a file that "hostkeep db backup" wrote.`);
  if (header.output.format_version !== FORMAT_VERSION)
    throw new Error(`${path} is from a newer Hostkeep. Restore it with that version.`);
  return { migrations: header.output.migrations, batches: readBatches(path, lines) };
}

async function* readBatches(path: string, lines: AsyncIterable<unknown>): AsyncGenerator<Batch> {
  const tally = new Tally();
  let batch: Batch = { table: '', columns: [], rows: [] };
  let totals: Totals | undefined;
  for await (const line of lines) {
    if (totals || !v.is(lineSchema, line) || (Array.isArray(line) && line.length !== batch.columns.length))
      throw new Error(`${path} is damaged: a line is not what its place calls for.`);
    if (Array.isArray(line) && batch.rows.push(line) < BATCH_ROWS) continue;
    if (batch.rows.length > 0) {
      tally.add(batch);
      yield batch;
    }
    batch = { ...('table' in line ? line : batch), rows: [] };
    if ('totals' in line) totals = line.totals;
  }
  if (!totals) throw new Error(`${path} is damaged: it ends early.`);
  tally.requireEqual(totals, path);
}

async function* readLines(path: string): AsyncGenerator<unknown> {
  const text = createGunzip().setEncoding('utf8');
  pipeline(createReadStream(path), text).catch(() => undefined);
  try {
    let rest = '';
    for await (const chunk of text as AsyncIterable<string>) {
      const parts = chunk.split('\n');
      parts[0] = rest + parts[0];
      rest = parts.pop() ?? '';
      for (const part of parts) yield JSON.parse(part);
    }
  } catch (error) {
    // The parser's own message would quote the line.
    throw new Error(
      `${path} is damaged: ${error instanceof SyntaxError ? 'a line is not JSON' : errorMessage(error)}.`,
      { cause: error },
    );
  }
}
