import { mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { errorMessage, syncDirectory } from '@hostkeep/shell';
import { type EntityManager, MigrationExecutor, type QueryRunner } from 'typeorm';
import { ENTITIES } from '../../entities';
import { connect, createDataSource, type DatabasePlace, describePlace, isSqlite, sqlitePath } from '../data-source';
import { requireKnown } from '../migrate';
import { MIGRATIONS } from '../migrations/index';
import { type Batch, type Contents, ownTables, placeholders, quoted, readTables, Tally, type Totals } from './contents';

/** It runs after the check, in the same transaction. */
type Finish = (manager: EntityManager) => Promise<unknown>;

/** Into an empty PostgreSQL database, or a new SQLite file. Nothing is kept unless every row reads back the same. */
export async function fillDatabase(
  place: DatabasePlace,
  { migrations, batches }: Contents,
  finish?: Finish,
): Promise<Totals> {
  // The schema is that of the contents. The hub's next start migrates it like any other.
  const wanted = MIGRATIONS.slice(0, requireKnown(migrations).length);
  const source = await connect(createDataSource(place, ENTITIES, wanted), place);
  try {
    return await source.transaction(async (manager) => {
      const runner = manager.queryRunner as QueryRunner;
      if (!isSqlite(source)) await runner.query('SET LOCAL idle_in_transaction_session_timeout = 0');
      if ((await ownTables(runner)).length > 0)
        throw new Error(
          `${describePlace(place)} has Hostkeep's tables already. Create an empty database, and name that.`,
        );
      await new MigrationExecutor(source, runner).executePendingMigrations();
      const [tables, written] = [await ownTables(runner), new Tally()];
      for await (const batch of batches) {
        const known = tables.find(({ name }) => name === batch.table)?.columns.map(({ name }) => name);
        if (!isDeepStrictEqual(known?.sort(), batch.columns))
          throw new Error(`The table ${JSON.stringify(batch.table)} does not have the columns that its version has.`);
        await insert(runner, batch);
        written.add(batch);
      }
      (await Tally.of(readTables(runner))).requireEqual(written.totals, 'the new database');
      await finish?.(manager);
      return written.totals;
    });
  } finally {
    await source.destroy();
  }
}

/** Builds the new file aside, and moves the old one to the folder that it gives. The data folder must be locked. */
export async function replaceSqlite(
  dataDir: string,
  contents: Contents,
  finish?: Finish,
): Promise<{ totals: Totals; old: string | null }> {
  const staging = join(dataDir, 'restoring');
  await rm(staging, { recursive: true, force: true });
  try {
    const totals = await fillDatabase({ databaseUrl: null, dataDir: staging }, contents, finish);
    const files = (await readdir(dataDir)).filter((name) => name.startsWith(basename(sqlitePath(dataDir)))).sort();
    const old = files.length > 0 ? await mkdtemp(join(dataDir, 'replaced-')) : null;
    if (old) for (const name of files) await rename(join(dataDir, name), join(old, name));
    await rename(sqlitePath(staging), sqlitePath(dataDir));
    await syncDirectory(dataDir);
    return { totals, old };
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}

async function insert(runner: QueryRunner, { table, columns, rows }: Batch): Promise<void> {
  const values = placeholders(runner, rows.length, columns.length);
  await runner
    .query(`INSERT INTO "${table}" (${quoted(columns)}) VALUES ${values}`, rows.flat())
    .catch((error: unknown) => {
      throw new Error(`Cannot write the table ${table}: ${errorMessage(error)}`, { cause: error });
    });
}
