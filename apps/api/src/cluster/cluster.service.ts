import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { BUILD } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { Injectable, Logger } from '@nestjs/common';
import { In, Not } from 'typeorm';
import { Hook } from '../concurrency/hook';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { Database } from '../database/database';
import { databaseUnavailable } from '../database/failures';
import { readShared, writeShared } from '../database/shared-values';
import { newId, timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { Settings } from '../settings/settings';
import { Hub } from './hub.entity';
import { LoneSession, PostgresSession, type Session } from './session';

const TICK_MS = 1_000;
const LOCK_RETRY_MS = 50;
const LOCK_WAIT_MS = 60_000;
/** An agent waits at most 30 s between its attempts to connect. */
const RECONNECT_WINDOW_MS = 45_000;

/**
 * This hub's place among those that share its database; on SQLite it is the only one. A hub is a member while it holds
 * its own lock, and the one that also holds the leader's runs the scheduled work.
 */
@Injectable()
export class Cluster {
  /** It is new at each join, so nothing from before a loss of the database can pass for current. */
  hubId = '';
  /** This hub has lost the database, and the others will take it for dead. */
  readonly cutOff = new Hook<void>();
  readonly joined = new Hook<void>();
  readonly elected = new Hook<void>();
  /** Fired inside the transaction that strikes off a hub. */
  readonly hubGone = new Hook<void>();
  /** A message may be waiting for this hub. */
  readonly nudged = new Hook<void>();
  private readonly logger = new Logger('Cluster');
  private readonly turns = new KeyedQueue();
  private session?: Session;
  private leading?: Session;
  private timer?: NodeJS.Timeout;
  private ticking: Promise<void> = Promise.resolve();
  private isLeaving = false;
  private lastProblem = '';

  constructor(
    private readonly settings: Settings,
    private readonly database: Database,
  ) {}

  get isShared(): boolean {
    return this.database.isShared;
  }

  get isMember(): boolean {
    return this.session?.isAlive ?? false;
  }

  get isLeader(): boolean {
    return this.leading?.isAlive ?? false;
  }

  /** From here on it joins again by itself. */
  async start(): Promise<void> {
    await this.tick();
    this.schedule();
  }

  async leave(): Promise<void> {
    this.isLeaving = true;
    clearTimeout(this.timer);
    await this.ticking;
    if (this.isMember) await this.strikeOff([this.hubId]).catch((error: unknown) => this.logger.error(error));
    await this.session?.close();
  }

  /** Does nothing on any other hub. If this one stops being the leader meanwhile, the work is stopped. */
  async asLeader(work: () => Promise<void>): Promise<void> {
    if (this.leading?.isAlive) await this.whileAlive(this.leading, work);
  }

  /** One at a time across the hubs. Never call it inside a transaction. */
  exclusive<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    return this.turns.run([name], async () => {
      const [{ session }, deadline] = [this, performance.now() + LOCK_WAIT_MS];
      if (!session?.isAlive) throw databaseUnavailable();
      while (!(await session.tryLock(name))) {
        if (performance.now() > deadline)
          throw new ApiError(503, 'hub_busy', 'Another hub is busy with this. Try again.');
        await sleep(LOCK_RETRY_MS);
      }
      return this.whileAlive(session, work).finally(() => session.unlock(name));
    });
  }

  async otherHubIds(): Promise<string[]> {
    return (await this.database.query((manager) => manager.findBy(Hub, { id: Not(this.hubId) }))).map(({ id }) => id);
  }

  /** When agents last lost their connections through a hub's own doing. */
  async agentsReleasedAt(): Promise<number> {
    return Date.parse((await this.database.query((manager) => readShared(manager, 'agents_released_at'))) ?? '') || 0;
  }

  /** True just after that, for at most `limitMs`. Ask after reading the hosts, not before. */
  async areAgentsReconnecting(limitMs = RECONNECT_WINDOW_MS): Promise<boolean> {
    return Date.now() - (await this.agentsReleasedAt()) < Math.min(limitMs, RECONNECT_WINDOW_MS);
  }

  private whileAlive<Result>(session: Session, work: () => Promise<Result>): Promise<Result> {
    return this.database.guarded(() => {
      if (!session.isAlive) throw databaseUnavailable();
    }, work);
  }

  private schedule(): void {
    if (this.isLeaving || !this.isShared) return;
    this.timer = setTimeout(() => {
      this.ticking = this.tick()
        .catch((error: unknown) => {
          if (errorMessage(error) !== this.lastProblem) this.logger.error(error);
          this.lastProblem = errorMessage(error);
        })
        .finally(() => this.schedule());
    }, TICK_MS);
  }

  private async tick(): Promise<void> {
    if (this.session && !this.session.isAlive) {
      this.logger.warn('Lost the database. This hub lets its agents go until that is back');
      const lost = this.session;
      this.session = this.leading = undefined;
      await Promise.all([lost.close(), this.cutOff.fire()]);
    }
    const isJoining = !this.session;
    const session = (this.session ??= await this.join());
    if (isJoining) await this.joined.fire();
    if (this.leading) await this.strikeOff(await this.findDead());
    else if (await session.tryLock('leader')) {
      // Also when none is found dead: there may have been no hub for a while.
      await this.strikeOff(await this.findDead(), true);
      await this.database.query((manager) => writeShared(manager, 'leader', this.hubId));
      this.leading = session;
      if (this.isShared) this.logger.log('This hub is now the leader');
      await this.elected.fire();
    }
    void this.nudged.fire();
  }

  private async join(): Promise<Session> {
    const [id, { databaseUrl }] = [newId(), this.settings];
    const session = databaseUrl
      ? await PostgresSession.open(databaseUrl, (hubId) => void (hubId === id && this.nudged.fire()))
      : new LoneSession();
    try {
      await this.database.requireCurrent();
      await session.tryLock(`hub ${id}`);
      const row = { id, hostname: hostname(), version: BUILD.version, started_at: timestamp() };
      await this.database.query((manager) => manager.insert(Hub, row));
    } catch (error) {
      await session.close();
      throw error;
    }
    [this.hubId, this.lastProblem] = [id, ''];
    return session;
  }

  /** A hub whose lock is free has lost its session. */
  private async findDead(): Promise<string[]> {
    const isDead = this.isShared ? `pg_try_advisory_xact_lock(hashtextextended('hub ' || id, 0))` : '1 = 1';
    const rows = await this.database.query((manager) =>
      manager.query<{ id: string }[]>(`SELECT id FROM hubs WHERE ${isDead}`),
    );
    return rows.flatMap(({ id }) => (id === this.hubId ? [] : id));
  }

  private async strikeOff(ids: string[], evenIfNone = false): Promise<void> {
    if (ids.length === 0 && !evenIfNone) return;
    await this.database.transaction(async (manager) => {
      await writeShared(manager, 'agents_released_at', timestamp());
      await manager.delete(Hub, { id: In(ids) });
      await this.hubGone.fire();
    });
  }
}
