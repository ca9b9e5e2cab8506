import { open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { BUILD } from '@hostkeep/contracts';
import { errorMessage, syncDirectory } from '@hostkeep/shell';
import { DataSource, type EntityManager, MigrationExecutor } from 'typeorm';
import { LOCK_KEY, requireNoHubs } from './advisory-locks';
import { type DatabasePlace, isSqlite } from './data-source';
import { MIGRATIONS } from './migrations/index';

const OLDEST_POSTGRES = 14;
const COPIES_KEPT = 3;
const COPY_NAME = /^hostkeep-before-\d+\.sqlite$/;

/** Throws if one of them is from a later version, whose data this one might damage. */
export function requireKnown(names: string[]): string[] {
  const unknown = names.find((name) => !MIGRATIONS.some((Migration) => new Migration().name === name));
  if (!unknown) return names;
  throw new Error(
    `The database is from a newer Hostkeep than ${BUILD.version}: it has the migration ${unknown}. Run that version, or restore a backup from before the upgrade.`,
  );
}

export async function appliedMigrations(manager: EntityManager): Promise<string[]> {
  const find = isSqlite(manager.connection)
    ? `SELECT name FROM sqlite_master WHERE name = 'migrations'`
    : `SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'migrations'`;
  if ((await manager.query<unknown[]>(find)).length === 0) return [];
  const rows = await manager.query<{ name: string }[]>('SELECT name FROM migrations ORDER BY id');
  return requireKnown(rows.map(({ name }) => name));
}

/** All or nothing. */
export function migrate(source: DataSource, place: DatabasePlace): Promise<void> {
  return isSqlite(source) ? migrateSqlite(source, place) : migratePostgres(source);
}

async function migrateSqlite(source: DataSource, { dataDir }: DatabasePlace): Promise<void> {
  const { length } = await appliedMigrations(source.manager);
  if (length === MIGRATIONS.length) return;
  if (length > 0) await saveCopy(source, dataDir);
  await source.runMigrations({ transaction: 'all' });
  const copies = (await readdir(dataDir)).filter((name) => COPY_NAME.test(name)).sort();
  for (const name of copies.slice(0, -COPIES_KEPT)) await rm(join(dataDir, name));
}

/** It is named after the first migration that it lacks, so a hub that fails again and again keeps one copy. */
async function saveCopy(source: DataSource, dataDir: string): Promise<void> {
  const next = MIGRATIONS[(await appliedMigrations(source.manager)).length];
  const path = join(dataDir, `hostkeep-before-${next ? new next().name.slice(-13) : ''}.sqlite`);
  const partial = `${path}.part`;
  try {
    await rm(partial, { force: true });
    await source.query('VACUUM INTO ?', [partial]);
    const file = await open(partial, 'r+');
    await Promise.all([file.chmod(0o600), file.sync()]).finally(() => file.close());
    await rename(partial, path);
    await syncDirectory(dataDir);
  } catch (error) {
    await rm(partial, { force: true });
    throw new Error(
      `Cannot save a copy of the database before migrating it, so it is unchanged: ${errorMessage(error)}`,
      {
        cause: error,
      },
    );
  }
}

function migratePostgres(source: DataSource): Promise<void> {
  return source.transaction(async (manager) => {
    const [{ version = '0' } = {}] = await manager.query<{ version?: string }[]>(
      `SELECT current_setting('server_version') AS version`,
    );
    if (parseInt(version) < OLDEST_POSTGRES)
      throw new Error(`Hostkeep needs PostgreSQL ${OLDEST_POSTGRES} or later, and this is ${version}.`);
    // Of hubs that start together, one migrates and the others wait.
    await manager.query(`SELECT pg_advisory_xact_lock(${LOCK_KEY})`, ['migration']);
    if ((await appliedMigrations(manager)).length === MIGRATIONS.length) return;
    await requireNoHubs(
      manager,
      'This version must migrate the database, and older hubs are running. Stop them first.',
    );
    await new MigrationExecutor(source, manager.queryRunner).executePendingMigrations();
  });
}
