import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { QueryRunner, Table } from 'typeorm';

export const BATCH_ROWS = 200;

export type Cell = string | number | boolean | null;

export interface Batch {
  table: string;
  /** In the order of their names. */
  columns: string[];
  rows: Cell[][];
}

/** A whole database, in a form that is the same for SQLite and PostgreSQL. Parents come before their children. */
export interface Contents {
  migrations: string[];
  batches: AsyncIterable<Batch>;
}

export type Totals = Record<string, { rows: number; digest: string }>;

/** For each table, the count and the sum of its rows' hashes. Their order, which differs between databases, does not count. */
export class Tally {
  private readonly tables = new Map<string, { rows: number; sum: bigint }>();

  static async of(batches: AsyncIterable<Batch>): Promise<Tally> {
    const tally = new Tally();
    for await (const batch of batches) tally.add(batch);
    return tally;
  }

  add({ table, columns, rows }: Batch): void {
    const total = this.tables.get(table) ?? { rows: 0, sum: 0n };
    for (const row of rows) {
      const hash = createHash('sha256')
        .update(JSON.stringify([columns, row]))
        .digest('hex');
      total.sum = BigInt.asUintN(256, total.sum + BigInt(`0x${hash}`));
    }
    total.rows += rows.length;
    this.tables.set(table, total);
  }

  get totals(): Totals {
    return Object.fromEntries(
      [...this.tables].map(([name, { rows, sum }]) => [name, { rows, digest: sum.toString(16) }]),
    );
  }

  /** `what` is the copy that this was taken of. */
  requireEqual(expected: Totals, what: string): void {
    const { totals } = this;
    for (const name of Object.keys({ ...totals, ...expected })) {
      if (isDeepStrictEqual(totals[name], expected[name])) continue;
      const counts = `it has ${totals[name]?.rows ?? 0} rows, and the original ${expected[name]?.rows ?? 0}`;
      throw new Error(`The table ${name} differs in ${what}: ${counts}, and their checksums do not agree.`);
    }
  }
}

/** Hostkeep's tables that exist. Whatever else shares a PostgreSQL schema is left alone. */
export async function ownTables(runner: QueryRunner): Promise<Table[]> {
  const left = await runner.getTables(runner.connection.entityMetadatas.map(({ tableName }) => tableName));
  const ordered: Table[] = [];
  while (left.length > 0) {
    const next = left.findIndex(({ foreignKeys }) =>
      foreignKeys.every((key) => !left.some(({ name }) => name === key.referencedTableName)),
    );
    ordered.push(...left.splice(next, 1));
  }
  return ordered;
}

export function quoted(names: string[]): string {
  return names.map((name) => `"${name}"`).join(', ');
}

/** `($1, $2), ($3, $4)`, or the same with question marks. */
export function placeholders({ connection }: QueryRunner, rows: number, width: number): string {
  const cell = (index: number): string => connection.driver.createParameter('', index);
  const row = (index: number): string => Array.from({ length: width }, (_, at) => cell(index * width + at)).join(', ');
  return Array.from({ length: rows }, (_, index) => `(${row(index)})`).join(', ');
}

/** Inside the runner's transaction. */
export async function* readTables(runner: QueryRunner): AsyncGenerator<Batch> {
  for (const { name, columns: unordered, primaryColumns } of await ownTables(runner)) {
    const columns = unordered.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    const [names, key] = [columns.map((column) => column.name), primaryColumns.map((column) => column.name)];
    for (let after: Cell[] = []; ;) {
      const where = after.length > 0 ? `WHERE (${quoted(key)}) > ${placeholders(runner, 1, key.length)}` : '';
      const found = (await runner.query(
        `SELECT * FROM "${name}" ${where} ORDER BY ${quoted(key)} LIMIT ${BATCH_ROWS}`,
        after,
      )) as Record<string, Cell>[];
      if (found.length === 0) break;
      yield {
        table: name,
        columns: names,
        rows: found.map((row) => columns.map((column) => portable(row[column.name], column.type))),
      };
      after = key.map((column) => found.at(-1)?.[column] ?? null);
    }
  }
}

function portable(cell: Cell | undefined, type: string): Cell {
  if (cell === null || cell === undefined) return null;
  return type === 'boolean' ? Boolean(cell) : type === 'bigint' ? Number(cell) : cell;
}
