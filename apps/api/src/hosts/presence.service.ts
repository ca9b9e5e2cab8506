import { isDeepStrictEqual } from 'node:util';
import type { Hello } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Cluster } from '../cluster/cluster.service';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { Host } from './host.entity';

export interface Greeting {
  hostId: string;
  hello: Hello;
}

/** Which hub has each host's connection. */
@Injectable()
export class HostPresence {
  constructor(
    private readonly database: Database,
    private readonly cluster: Cluster,
  ) {
    cluster.hubGone.listen(() => this.releaseOrphans());
  }

  /** Null while the host is offline. */
  async hubOf(id: string): Promise<string | null> {
    return (await this.database.query((manager) => manager.findOneBy(Host, { id })))?.hub_id ?? null;
  }

  async connectionOf(id: string): Promise<string | null> {
    return (await this.database.query((manager) => manager.findOneBy(Host, { id })))?.connection_id ?? null;
  }

  /** By host, the connections that the database credits this hub with. */
  async own(): Promise<Map<string, string>> {
    const rows = await this.database.query((manager) =>
      manager
        .createQueryBuilder(Host, 'host')
        .select(['id', 'connection_id'])
        .where({ hub_id: this.cluster.hubId })
        .getRawMany<{ id: string; connection_id: string }>(),
    );
    return new Map(rows.map(({ id, connection_id: connectionId }) => [id, connectionId]));
  }

  async countByHub(): Promise<Map<string | null, number>> {
    const rows = await this.database.query((manager) =>
      manager.query<{ hub_id: string | null; hosts: string }[]>(
        'SELECT hub_id, COUNT(*) AS hosts FROM hosts GROUP BY hub_id',
      ),
    );
    return new Map(rows.map(({ hub_id: id, hosts }) => [id, Number(hosts)]));
  }

  /** Gives the hub that had each host until now, or null. A host that was removed meanwhile is left out. */
  markOnline(greetings: Greeting[], connectionId: string): Promise<Map<string, string | null>> {
    const ids = greetings.map(({ hostId }) => hostId);
    return this.database.transaction(async (manager) => {
      const before = await manager.findBy(Host, { id: In(ids) });
      const changes = { connection_id: connectionId, hub_id: this.cluster.hubId, last_seen_at: timestamp() };
      await this.update('id IN (:...ids)', { ids }, changes);
      for (const host of before) {
        const { hello } = greetings.findLast(({ hostId }) => hostId === host.id) as Greeting;
        const { hostname, agent_version, os, arch, os_name, accepts } = hello;
        const facts = { hostname, agent_version, os, arch, os_name, accepts };
        if (!isDeepStrictEqual({ ...host }, { ...host, ...facts })) await manager.update(Host, { id: host.id }, facts);
      }
      return new Map(before.map(({ id, hub_id: hubId }) => [id, hubId]));
    });
  }

  /** Only a host that still has that connection is changed. */
  async markOffline(ended: { hostId: string; connectionId: string }[]): Promise<void> {
    const values = {
      ids: ended.map(({ hostId }) => hostId),
      pairs: ended.map(({ hostId, connectionId }) => `${hostId} ${connectionId}`),
    };
    await this.update(`id IN (:...ids) AND id || ' ' || connection_id IN (:...pairs)`, values, {
      connection_id: null,
      hub_id: null,
      last_seen_at: timestamp(),
    });
  }

  async markSeen(hostIds: string[]): Promise<void> {
    await inChunks(hostIds, (ids) => this.update('id IN (:...ids)', { ids }, { last_seen_at: timestamp() }));
  }

  /** The hosts of hubs that are gone. */
  releaseOrphans(): Promise<void> {
    return this.update(
      'hub_id IS NOT NULL AND hub_id NOT IN (SELECT id FROM hubs)',
      {},
      { connection_id: null, hub_id: null },
    );
  }

  /** Rows are locked in order, so two hubs that pass the same hosts between them cannot deadlock. */
  private async update(where: string, values: object, changes: Partial<Host>): Promise<void> {
    const ordered = `id IN (SELECT id FROM hosts WHERE ${where} ORDER BY id FOR NO KEY UPDATE)`;
    await this.database.query((manager) =>
      manager
        .createQueryBuilder()
        .update(Host, changes)
        .where(this.database.isShared ? ordered : where, values)
        .execute(),
    );
  }
}
