import { type Initiator, SYSTEM } from '../access/actor';
import type { DatabasePlace } from '../database/data-source';
import { Database } from '../database/database';
import { ENTITIES } from '../entities';

export const COMMAND_LINE: Initiator = { ...SYSTEM, name: 'command line' };

/** It migrates nothing, and a hub may be running. */
export async function visitDatabase<Result>(
  place: DatabasePlace,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const database = new Database(place, ENTITIES);
  try {
    await database.visit();
    return await work(database);
  } finally {
    await database.close();
  }
}
