import { AsyncLocalStorage } from 'node:async_hooks';
import pLimit, { type LimitFunction } from 'p-limit';
import { mkdir } from 'node:fs/promises';
import { DataSource, type EntityManager, type EntityTarget, type ObjectLiteral } from 'typeorm';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { LOCK_KEY } from './advisory-locks';
import {
  connect,
  createDataSource,
  type DatabasePlace,
  type Entities,
  isSqlite,
  lockDataFolder,
  requireDatabaseFile,
} from './data-source';
import { appliedMigrations, migrate } from './migrate';
import { MIGRATIONS } from './migrations/index';

type Work<Result> = (manager: EntityManager) => Promise<Result>;

const DELETE_BATCH = 200;
/** Of the ten in PostgreSQL's pool. */
const BACKGROUND_CONNECTIONS = 4;

interface Scope {
  manager: EntityManager;
  isTransaction: boolean;
  /** Work that was started inside a scope and outlives it must take its own turn. */
  isOpen: boolean;
}

/**
 * The only way to the database. On SQLite callers take turns. A call made inside a transaction joins it, so services
 * can call each other. Never wait for a host or the network inside one: on SQLite the whole hub would wait too.
 */
export class Database {
  /** Whether other hubs may be using it too. */
  readonly isShared: boolean;
  private readonly source: DataSource;
  private readonly scope = new AsyncLocalStorage<Scope>();
  private readonly guard = new AsyncLocalStorage<() => void>();
  private readonly turns = new KeyedQueue();
  private readonly isRequest = new AsyncLocalStorage<true>();
  private readonly background: LimitFunction;
  private releaseFolder?: () => Promise<void>;

  constructor(
    private readonly settings: DatabasePlace,
    entities: Entities,
  ) {
    this.source = createDataSource(settings, entities);
    this.isShared = !isSqlite(this.source);
    this.background = pLimit(this.isShared ? BACKGROUND_CONNECTIONS : 1);
  }

  /** For a hub. It also migrates. */
  async open(): Promise<void> {
    await mkdir(this.settings.dataDir, { recursive: true, mode: 0o700 });
    if (!this.isShared) this.releaseFolder = await lockDataFolder(this.settings.dataDir);
    await migrate(await connect(this.source, this.settings), this.settings);
  }

  /** For a command that may run beside a hub. */
  async visit(): Promise<void> {
    requireDatabaseFile(this.settings);
    await connect(this.source, this.settings);
    await this.requireCurrent();
  }

  async requireCurrent(): Promise<void> {
    if ((await this.query(appliedMigrations)).length < MIGRATIONS.length)
      throw new Error('The database is from an earlier version. Start the hub once, which migrates it.');
  }

  async close(): Promise<void> {
    await this.background(() => undefined);
    await this.turns.idle();
    if (this.source.isInitialized) await this.source.destroy();
    await this.releaseFolder?.();
  }

  async query<Result>(work: Work<Result>): Promise<Result> {
    this.guard.getStore()?.();
    const scope = this.scope.getStore();
    if (scope?.isOpen) return work(scope.manager);
    const run = (): Promise<Result> => this.within(this.source.manager, false, work);
    const inTurn = this.isShared ? run : (): Promise<Result> => this.turns.run(['connection'], run);
    // The hub's own work lines up apart, so a request never waits behind all of it.
    return this.isRequest.getStore() ? inTurn() : this.background(inTurn);
  }

  /** Somebody is waiting for this work. */
  forRequest(work: () => void): void {
    this.isRequest.run(true, work);
  }

  transaction<Result>(work: Work<Result>): Promise<Result> {
    return this.query(async (manager) => {
      if (this.scope.getStore()?.isTransaction) return work(manager);
      if (this.isShared) return manager.transaction((inner) => this.within(inner, true, work));
      // On a full disk SQLite rolls back by itself. TypeORM would miss that, and commit nothing from then on.
      await manager.query('BEGIN IMMEDIATE');
      try {
        const result = await this.within(manager, true, work);
        await manager.query('COMMIT');
        return result;
      } catch (error) {
        await manager.query('ROLLBACK').catch(() => undefined);
        throw error;
      }
    });
  }

  /** Until the transaction around it ends, no other gets past this call with the same name. */
  async lock(name: string): Promise<void> {
    if (this.isShared)
      await this.query((manager) => manager.query(`SELECT pg_advisory_xact_lock(${LOCK_KEY})`, [name]));
  }

  /** `check` runs before each use of the database within `work`, and throws to stop it. */
  async guarded<Result>(check: () => void, work: () => Promise<Result>): Promise<Result> {
    let isOpen = true;
    return this.guard.run(() => isOpen && check(), work).finally(() => (isOpen = false));
  }

  /** Deletes a few at a time, so that no other caller waits long. `key` may name several columns. */
  async deleteWhere(table: EntityTarget<ObjectLiteral>, where: string, parameters: object, key = 'id'): Promise<void> {
    const { tableName } = this.source.getMetadata(table);
    const claim = this.isShared ? 'FOR UPDATE SKIP LOCKED' : '';
    const isInBatch = `(${key}) IN (SELECT ${key} FROM ${tableName} WHERE ${where} LIMIT ${DELETE_BATCH} ${claim})`;
    for (let affected = DELETE_BATCH; affected >= DELETE_BATCH;) {
      const result = await this.query((manager) =>
        manager.createQueryBuilder().delete().from(table).where(isInBatch, parameters).execute(),
      );
      affected = result.affected ?? 0;
    }
  }

  private async within<Result>(manager: EntityManager, isTransaction: boolean, work: Work<Result>): Promise<Result> {
    const scope = { manager, isTransaction, isOpen: true };
    try {
      return await this.scope.run(scope, () => work(manager));
    } finally {
      scope.isOpen = false;
    }
  }
}
