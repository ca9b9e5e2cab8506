import pLimit from 'p-limit';
import pg from 'pg';
import { waitAtMost } from '../concurrency/wait-at-most';
import { LOCK_KEY, RUNNING_LOCK } from '../database/advisory-locks';
import { SILENT_HUB_MS } from '../database/data-source';

const PING_MS = 2_000;
/** Shorter than the server's limit, so a hub stops trusting its locks before another can take them. */
const TRUSTED_MS = SILENT_HUB_MS - 5_000;

export const NOTIFY_CHANNEL = 'hostkeep';

/** What holds a hub's locks. They all end with it. */
export interface Session {
  readonly isAlive: boolean;
  /** A lock that this session holds already is granted again. */
  tryLock(name: string): Promise<boolean>;
  unlock(name: string): Promise<void>;
  close(): Promise<void>;
}

/** On SQLite there is no other hub. */
export class LoneSession implements Session {
  isAlive = true;

  tryLock(): Promise<boolean> {
    return Promise.resolve(true);
  }

  unlock(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    this.isAlive = false;
    return Promise.resolve();
  }
}

/** One connection outside the pool, for advisory locks and for LISTEN. */
export class PostgresSession implements Session {
  private readonly turn = pLimit(1);
  private readonly pinger = setInterval(() => void this.ask('SELECT 1').catch(() => undefined), PING_MS).unref();
  private provenAt = performance.now();
  private isClosed = false;

  private constructor(private readonly client: pg.Client) {
    client.on('error', () => void this.close()).on('end', () => void this.close());
  }

  static async open(url: string, onNotice: (payload: string) => void): Promise<PostgresSession> {
    const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000, query_timeout: TRUSTED_MS });
    await client.connect();
    client.on('notification', ({ payload = '' }) => onNotice(payload));
    const session = new PostgresSession(client);
    await session.ask(`SET idle_session_timeout = ${SILENT_HUB_MS}; LISTEN ${NOTIFY_CHANNEL}`);
    await session.ask(`SELECT pg_advisory_lock_shared(${LOCK_KEY})`, RUNNING_LOCK);
    return session;
  }

  get isAlive(): boolean {
    return !this.isClosed && performance.now() - this.provenAt < TRUSTED_MS;
  }

  async tryLock(name: string): Promise<boolean> {
    return (await this.ask(`SELECT pg_try_advisory_lock(${LOCK_KEY}) AS answer`, name)) === true;
  }

  async unlock(name: string): Promise<void> {
    // A failure closes the session, which frees the lock too.
    await this.ask(`SELECT pg_advisory_unlock(${LOCK_KEY})`, name).catch(() => undefined);
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    clearInterval(this.pinger);
    await waitAtMost(
      1_000,
      this.client.end().catch(() => undefined),
    );
  }

  private ask(sql: string, ...values: string[]): Promise<unknown> {
    return this.turn(async () => {
      const sentAt = performance.now();
      try {
        const { rows } = await this.client.query<{ answer?: unknown }>(sql, values);
        this.provenAt = sentAt;
        // A text of several statements has no rows of its own.
        return (rows as typeof rows | undefined)?.[0]?.answer;
      } catch (error) {
        void this.close();
        throw error;
      }
    });
  }
}
