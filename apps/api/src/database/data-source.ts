import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { errorCode, errorMessage } from '@hostkeep/shell';
import sqlite3 from 'sqlite3';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { Settings } from '../settings/settings';
import { MIGRATIONS } from './migrations/index';

export type Entities = DataSourceOptions['entities'];
export type DatabasePlace = Pick<Settings, 'databaseUrl' | 'dataDir'>;

/** PostgreSQL ends the sessions of a hub that has been silent for this long, which frees its locks. */
export const SILENT_HUB_MS = 20_000;

export function sqlitePath(dataDir: string): string {
  return join(dataDir, 'hostkeep.sqlite');
}

/** Opening an SQLite file that is missing would make it. */
export function requireDatabaseFile({ databaseUrl, dataDir }: DatabasePlace): void {
  if (!databaseUrl && !existsSync(sqlitePath(dataDir)))
    throw new Error(
      `There is no database in ${dataDir}. Set HOSTKEEP_DATA_DIR or HOSTKEEP_DATABASE_URL as the hub has them.`,
    );
}

/** For messages. A URL may hold a password. */
export function describePlace({ databaseUrl, dataDir }: DatabasePlace): string {
  if (!databaseUrl) return sqlitePath(dataDir);
  const url = URL.canParse(databaseUrl) ? new URL(databaseUrl) : null;
  return url ? `postgres://${url.host}${url.pathname}` : 'HOSTKEEP_DATABASE_URL';
}

/** This is the only file that names SQLite's driver. */
export function createDataSource(
  { databaseUrl, dataDir }: DatabasePlace,
  entities: Entities,
  migrations = MIGRATIONS,
): DataSource {
  const shared = {
    entities,
    migrations,
    // By default an undefined value drops its condition, and a delete would then take every row.
    invalidWhereValuesBehavior: { undefined: 'throw', null: 'throw' },
  } as const;
  if (databaseUrl) {
    const extra = {
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      idle_in_transaction_session_timeout: SILENT_HUB_MS,
    };
    return new DataSource({ ...shared, type: 'postgres', url: databaseUrl, connectTimeoutMS: 10_000, extra });
  }
  return new DataSource({
    ...shared,
    type: 'sqlite',
    // TypeORM turns on the driver's verbose mode, which slows each query and copies its parameters into error stacks.
    driver: { verbose: () => sqlite3 },
    database: sqlitePath(dataDir),
    enableWAL: true,
    busyTimeout: 5_000,
  });
}

export async function connect(source: DataSource, place: DatabasePlace): Promise<DataSource> {
  try {
    await source.initialize();
  } catch (error) {
    throw new Error(`Cannot open the database ${describePlace(place)}: ${errorMessage(error)}`, { cause: error });
  }
  if (isSqlite(source)) {
    // In WAL mode a lower level can lose the last commits to a power cut, and state is saved before acting on it.
    await source.query('PRAGMA synchronous = FULL');
    await source.query('PRAGMA cache_size = -65536');
    await source.query('PRAGMA journal_size_limit = 67108864');
  }
  return source;
}

/** TypeORM gives every caller the same SQLite connection, and with it the same transaction. */
export function isSqlite(source: DataSource): boolean {
  return source.options.type === 'sqlite';
}

/** Keeps a second hub off an SQLite database. The system frees the lock if this process dies. Gives the release. */
export async function lockDataFolder(dataDir: string): Promise<() => Promise<void>> {
  await mkdir(dataDir, { recursive: true, mode: 0o700 });
  const lock = await new Promise<sqlite3.Database>((resolve, reject) => {
    const opened: sqlite3.Database = new sqlite3.Database(join(dataDir, 'hostkeep.lock'), (error) =>
      error ? reject(new Error(`Cannot write in ${dataDir}: ${error.message}`)) : resolve(opened),
    );
  });
  const release = promisify(lock.close.bind(lock));
  try {
    await promisify(lock.exec.bind(lock))('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return release;
  } catch (error) {
    await release();
    if (errorCode(error) !== 'SQLITE_BUSY') throw error;
    throw new Error(`The data folder ${dataDir} is in use by a running hub. Stop that first.`, { cause: error });
  }
}
