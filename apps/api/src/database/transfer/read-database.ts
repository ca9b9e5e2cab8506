import { ENTITIES } from '../../entities';
import {
  connect,
  createDataSource,
  type DatabasePlace,
  describePlace,
  isSqlite,
  requireDatabaseFile,
} from '../data-source';
import { appliedMigrations } from '../migrate';
import { type Contents, readTables } from './contents';

/** The database as it is at one moment, also while a hub writes to it. */
export async function withContents<Result>(
  place: DatabasePlace,
  use: (contents: Contents) => Promise<Result>,
): Promise<Result> {
  requireDatabaseFile(place);
  const source = await connect(createDataSource(place, ENTITIES), place);
  const runner = source.createQueryRunner();
  try {
    await runner.query(
      isSqlite(source)
        ? 'BEGIN'
        : 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL idle_in_transaction_session_timeout = 0',
    );
    const migrations = await appliedMigrations(runner.manager);
    if (migrations.length === 0) throw new Error(`${describePlace(place)} holds no Hostkeep database.`);
    return await use({ migrations, batches: readTables(runner) });
  } finally {
    await runner.release();
    await source.destroy();
  }
}
