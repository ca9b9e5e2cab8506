import { AsyncLocalStorage } from 'node:async_hooks';
import { mkdir } from 'node:fs/promises';
import { errorMessage } from '@hostkeep/shell';
import type { DataSource, EntityManager } from 'typeorm';
import { KeyedQueue } from '../concurrency/keyed-queue';
import type { Settings } from '../settings/settings';
import { createDataSource, type Entities, sharesOneConnection } from './data-source';

type Work<Result> = (manager: EntityManager) => Promise<Result>;

interface Scope {
  manager: EntityManager;
  /** Work that was started inside a scope and outlives it must take its own turn. */
  isOpen: boolean;
}

/**
 * The only way to the database. On SQLite callers take turns. A call made inside a transaction joins it, so services
 * can call each other. Never wait for a host or the network inside one: on SQLite the whole hub would wait too.
 */
export class Database {
  private readonly source: DataSource;
  private readonly scope = new AsyncLocalStorage<Scope>();
  private readonly turns = new KeyedQueue();

  constructor(
    private readonly settings: Settings,
    entities: Entities,
  ) {
    this.source = createDataSource(settings, entities);
  }

  async open(): Promise<void> {
    await mkdir(this.settings.dataDir, { recursive: true, mode: 0o700 });
    try {
      await this.source.initialize();
    } catch (error) {
      const where = this.settings.databaseUrl ? 'at HOSTKEEP_DATABASE_URL' : `in ${this.settings.dataDir}`;
      throw new Error(`Cannot open the database ${where}: ${errorMessage(error)}`, { cause: error });
    }
    // In WAL mode a lower level can lose the last commits to a power cut, and state is saved before acting on it.
    if (sharesOneConnection(this.source)) await this.source.query('PRAGMA synchronous = FULL');
    await this.source.runMigrations({ transaction: 'all' });
  }

  async close(): Promise<void> {
    await this.turns.idle();
    if (this.source.isInitialized) await this.source.destroy();
  }

  query<Result>(work: Work<Result>): Promise<Result> {
    const scope = this.scope.getStore();
    if (scope?.isOpen) return work(scope.manager);
    return this.inTurn(() => this.within(this.source.manager, work));
  }

  transaction<Result>(work: Work<Result>): Promise<Result> {
    return this.query((manager) => {
      const isJoining = manager.queryRunner?.isTransactionActive ?? false;
      return isJoining ? work(manager) : manager.transaction((inner) => this.within(inner, work));
    });
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    return sharesOneConnection(this.source) ? this.turns.run(['connection'], work) : work();
  }

  private async within<Result>(manager: EntityManager, work: Work<Result>): Promise<Result> {
    const scope = { manager, isOpen: true };
    try {
      return await this.scope.run(scope, () => work(manager));
    } finally {
      scope.isOpen = false;
    }
  }
}
