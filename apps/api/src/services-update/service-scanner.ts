import { isDeepStrictEqual } from 'node:util';
import type { Inventory, ManualUnit, ServiceFacts, UnitKey } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In, MoreThan, MoreThanOrEqual } from 'typeorm';
import { AgentsService, QueryError } from '../agents/agents.service';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { cacheKeysOf } from './digest-cache';
import { ManualUnitEntry } from './entities/manual-unit-entry.entity';
import { ServiceScan } from './entities/service-scan.entity';
import { Service } from './entities/service.entity';
import { ListMemory } from './list-memory';
import { ServiceJudge } from './service-judge';

/** Longer than a refresh may wait: a slow host's answer is still worth storing. */
const SCAN_LIMIT_MS = 120_000;

export interface ServiceChange {
  before: ServiceFacts;
  after: Service;
}

/** Asks hosts what they run, and stores the answer. */
@Injectable()
export class ServiceScanner {
  /** The folders of the Compose stacks that are left off a host's list. */
  hiddenStacks: (hostId: string) => Promise<string[]> = () => Promise.resolve([]);
  private readonly byHost = new KeyedQueue();

  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly judge: ServiceJudge,
    private readonly memory: ListMemory,
  ) {}

  /**
   * Scans, unless a scan began after `since`. A failure is stored, and leaves the last list in place.
   * Resolves with the services that were known and have changed.
   */
  scan(hostId: string, since: string): Promise<ServiceChange[]> {
    return this.byHost.run([hostId], async () => {
      const last = await this.lastScan(hostId);
      if (last && last.attempted_at > since) return [];
      const attempt = { host_id: hostId, attempted_at: timestamp() };
      try {
        const request = { manual_units: await this.manualUnits(hostId) };
        const inventory = await this.agents.query(hostId, 'service_inventory', request, SCAN_LIMIT_MS);
        const hidden = inventory.services.some(({ compose }) => compose) ? await this.hiddenStacks(hostId) : [];
        inventory.services = inventory.services.filter(
          ({ compose }) => !compose || !hidden.includes(compose.working_dir),
        );
        const { has_podman, warnings } = inventory;
        return await this.store(
          { ...attempt, has_podman, warnings, error: null, scanned_at: attempt.attempted_at },
          inventory,
        );
      } catch (error) {
        if (!(error instanceof QueryError)) throw error;
        if (error.code === 'host_offline') return [];
        const failure = { code: error.code, message: error.message };
        return this.store(
          { has_podman: null, warnings: [], scanned_at: null, ...last, ...attempt, error: failure },
          null,
        );
      }
    });
  }

  lastScan(hostId: string): Promise<ServiceScan | null> {
    return this.database.query((manager) => manager.findOneBy(ServiceScan, { host_id: hostId }));
  }

  /** Those of the hosts that were never scanned, or last scanned before `time`. */
  async dueBefore(hostIds: string[], time: string): Promise<string[]> {
    const scans = await inChunks(hostIds, (chunk) =>
      this.database.query((manager) =>
        manager
          .createQueryBuilder(ServiceScan, 'scan')
          .select('host_id')
          .where({ host_id: In(chunk), attempted_at: MoreThanOrEqual(time) })
          .getRawMany<{ host_id: string }>(),
      ),
    );
    const fresh = new Set(scans.flat().map(({ host_id }) => host_id));
    return hostIds.filter((id) => !fresh.has(id));
  }

  async servicesOf(hostIds: string[]): Promise<Service[]> {
    const found = await this.database.query((manager) =>
      inChunks(hostIds, (chunk) =>
        manager.find(Service, { where: { host_id: In(chunk) }, order: { unit: 'ASC', user: 'ASC', host_id: 'ASC' } }),
      ),
    );
    return found.flat();
  }

  async manualUnits(hostId: string): Promise<ManualUnit[]> {
    const entries = await this.database.query((manager) =>
      manager.find(ManualUnitEntry, { where: { host_id: hostId }, order: { unit: 'ASC' } }),
    );
    return entries.map(({ user, unit, image, container }) => ({ user, unit, image, container }));
  }

  private store(scan: ServiceScan, inventory: Inventory | null): Promise<ServiceChange[]> {
    const hostId = scan.host_id;
    return this.database.transaction(async (manager) => {
      if ((await this.hosts.byIds([hostId])).size === 0) return [];
      await this.memory.recordWrite();
      // Another hub may have scanned it since.
      if (await manager.existsBy(ServiceScan, { host_id: hostId, attempted_at: MoreThan(scan.attempted_at) }))
        return [];
      await manager.upsert(ServiceScan, scan, ['host_id']);
      if (!inventory) return [];

      const before = new Map((await this.servicesOf([hostId])).map((service) => [keyOf(service), service]));
      const now = new Map(toRows(hostId, inventory).map((service) => [keyOf(service), service]));

      for (const [key, { user, unit }] of before)
        if (!now.has(key)) await manager.delete(Service, { host_id: hostId, user, unit });
      const changed = [...now.values()].filter(
        (service) => !isDeepStrictEqual(service, { ...before.get(keyOf(service)), status: service.status }),
      );
      await inChunks(changed, (chunk) => manager.upsert(Service, chunk, ['host_id', 'user', 'unit']));
      if (changed.length > 0) await this.judge.storeStatuses([{ host_id: hostId }]);
      return changed.flatMap((after) => {
        const old = before.get(keyOf(after));
        return old ? { before: old.facts, after } : [];
      });
    });
  }
}

export function keyOf({ user, unit }: UnitKey): string {
  return `${user}/${unit}`;
}

function toRows(hostId: string, { services, platform }: Inventory): Service[] {
  return services.map((facts) => {
    const [tagKey = null, latestKey = null] = cacheKeysOf({ host_id: hostId, facts });
    const { user, unit, image } = facts;
    return {
      host_id: hostId,
      user,
      unit,
      image,
      platform,
      tag_key: tagKey,
      latest_key: latestKey,
      status: 'unknown',
      facts,
    };
  });
}
