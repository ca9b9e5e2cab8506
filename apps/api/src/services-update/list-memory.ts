import { Injectable } from '@nestjs/common';
import { Database } from '../database/database';
import { newId } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { ServicesRevision } from './entities/services-revision.entity';

const MAX_LISTS = 32;

/**
 * Keeps what a list read and parsed, until the next write. That work is half of a list's cost, and pages poll the same
 * list every few seconds. Each use is checked against the database, so it is never out of date.
 */
@Injectable()
export class ListMemory {
  private readonly lists = new Map<string, { revision: string | undefined; value: unknown }>();

  constructor(
    private readonly database: Database,
    hosts: HostsService,
  ) {
    hosts.removed.listen(() => this.recordWrite());
  }

  async get<Value>(key: string, load: () => Promise<Value>): Promise<Value> {
    // Read first, so that rows are never filed under a revision that is newer than they are.
    const revision = (await this.database.query((manager) => manager.findOneBy(ServicesRevision, { id: 1 })))?.value;
    const known = this.lists.get(key);
    if (known && known.revision === revision) return known.value as Value;
    const value = await load();
    if (!known && this.lists.size >= MAX_LISTS) this.lists.clear();
    this.lists.set(key, { revision, value });
    return value;
  }

  /** Call it first in every transaction that writes services, scans, failed images or the digest cache. It also orders them. */
  async recordWrite(): Promise<void> {
    await this.database.query((manager) => manager.upsert(ServicesRevision, { id: 1, value: newId() }, ['id']));
  }
}
