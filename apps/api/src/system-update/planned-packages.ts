import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { type EntityManager, In } from 'typeorm';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { HostsService } from '../hosts/hosts.service';
import { AptPlannedPackage, PendingUpdate } from './entities/derived.entity';

export type PlannedRow = Omit<AptPlannedPackage, 'host_id' | 'seq'>;

type Share = Map<string, PendingUpdate>;

/** Keeps each host's planned packages, and the fleet's counts of them in step. */
@Injectable()
export class PlannedPackages {
  constructor(
    private readonly database: Database,
    hosts: HostsService,
  ) {
    hosts.removing.listen((hostId) => this.replace(hostId, []));
  }

  /** The caller's transaction must have locked a row of the host's. */
  replace(hostId: string, planned: PlannedRow[]): Promise<void> {
    return this.database.transaction(async (manager) => {
      const rows = planned.map((row, seq) => ({ ...row, host_id: hostId, seq }));
      const old = await manager.find(AptPlannedPackage, { where: { host_id: hostId }, order: { seq: 'ASC' } });
      if (
        isDeepStrictEqual(
          old.map((row) => ({ ...row })),
          rows,
        )
      )
        return;
      await manager.delete(AptPlannedPackage, { host_id: hostId });
      await inChunks(rows, (chunk) => manager.insert(AptPlannedPackage, chunk));
      await this.recount(manager, shareOf(old), shareOf(rows));
    });
  }

  private async recount(manager: EntityManager, before: Share, after: Share): Promise<void> {
    // Rows that change alike go in one statement.
    const groups = new Map<string, { priority: string; hosts: number; upgrades: number; keys: string[] }>();
    for (const [id, { priority, dedup_key: key }] of new Map([...before, ...after])) {
      const change = (column: 'hosts' | 'upgrade_hosts'): number =>
        (after.get(id)?.[column] ?? 0) - (before.get(id)?.[column] ?? 0);
      const group = { priority, hosts: change('hosts'), upgrades: change('upgrade_hosts') };
      const name = JSON.stringify(group);
      if ((group.hosts || group.upgrades) && !groups.get(name)?.keys.push(key))
        groups.set(name, { ...group, keys: [key] });
    }
    if (groups.size === 0) return;
    // Two hosts would otherwise lock the same rows in different orders.
    await this.database.lock('pending updates');
    const fresh = [...after].flatMap(([id, row]) => (before.has(id) ? [] : { ...row, hosts: 0, upgrade_hosts: 0 }));
    await inChunks(fresh, (chunk) =>
      manager.createQueryBuilder().insert().into(PendingUpdate).values(chunk).orIgnore().execute(),
    );
    for (const { priority, hosts, upgrades, keys } of groups.values()) {
      await inChunks(keys, async (chunk) => {
        const where = { priority, dedup_key: In(chunk) };
        await manager.update(PendingUpdate, where, {
          hosts: () => `hosts + (${hosts})`,
          upgrade_hosts: () => `upgrade_hosts + (${upgrades})`,
        });
        if (hosts < 0) await manager.delete(PendingUpdate, { ...where, hosts: 0 });
      });
    }
  }
}

/** What one host adds to the counts. It counts once for a package that it has for two architectures. */
function shareOf(rows: PlannedRow[]): Share {
  const share: Share = new Map();
  for (const { operation, priority, dedup_key, name, os_family, current_version, target_version, origin } of rows) {
    const id = `${priority} ${dedup_key}`;
    if (operation !== 'upgrade' && (operation !== 'hold' || share.has(id))) continue;
    const counts = { hosts: 1, upgrade_hosts: operation === 'upgrade' ? 1 : 0 };
    share.set(id, { priority, dedup_key, name, os_family, current_version, target_version, origin, ...counts });
  }
  return share;
}
