import { join } from 'node:path';
import sqlite3 from 'sqlite3';
import { DataSource, type DataSourceOptions } from 'typeorm';
import type { Settings } from '../settings/settings';
import { MIGRATIONS } from './migrations';

export type Entities = DataSourceOptions['entities'];

/** The only file that names a driver. */
export function createDataSource(
  { databaseUrl, dataDir }: Pick<Settings, 'databaseUrl' | 'dataDir'>,
  entities: Entities,
): DataSource {
  const shared = {
    entities,
    migrations: MIGRATIONS,
    // By default an undefined value drops its condition, and a delete would then take every row.
    invalidWhereValuesBehavior: { undefined: 'throw', null: 'throw' },
  } as const;
  if (databaseUrl) return new DataSource({ ...shared, type: 'postgres', url: databaseUrl, connectTimeoutMS: 10_000 });
  return new DataSource({
    ...shared,
    type: 'sqlite',
    // TypeORM turns on the driver's verbose mode, which slows each query and copies its parameters into error stacks.
    driver: { verbose: () => sqlite3 },
    database: join(dataDir, 'hostkeep.sqlite'),
    enableWAL: true,
    busyTimeout: 5_000,
  });
}

/** TypeORM gives every caller the same SQLite connection, and with it the same transaction. */
export function sharesOneConnection(source: DataSource): boolean {
  return source.options.type === 'sqlite';
}
