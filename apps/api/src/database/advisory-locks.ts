import type { EntityManager } from 'typeorm';

/** A PostgreSQL advisory lock's key, from the name in the statement's first parameter. */
export const LOCK_KEY = 'hashtextextended($1, 0)';

/** Each running hub shares it, so whoever gets it alone knows that there is none. */
export const RUNNING_LOCK = 'running';

/** Until the transaction ends, no hub can join. `remedy` is the message if one is running. */
export async function requireNoHubs(manager: EntityManager, remedy: string): Promise<void> {
  const [row] = await manager.query<{ is_free: boolean }[]>(
    `SELECT pg_try_advisory_xact_lock(${LOCK_KEY}) AS is_free`,
    [RUNNING_LOCK],
  );
  if (!row?.is_free) throw new Error(remedy);
}
