import { judgeUpdate, referencesToCheck, type TagCheck, type UpdateVerdict } from '@hostkeep/containers';
import { isLoopback } from '@hostkeep/contracts';
import { splitTagged } from '@hostkeep/registry';
import { Injectable } from '@nestjs/common';
import { In, MoreThan } from 'typeorm';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { DigestCacheEntry } from './entities/digest-cache-entry.entity';
import { Service } from './entities/service.entity';

const UNUSED_LIFETIME_MS = 24 * 3_600_000;

export type Judge = (service: Service) => UpdateVerdict;

/** Hosts share an entry, except for a loopback registry: that name means another registry on each host. */
export function cacheKey(hostId: string, reference: string): string {
  return isLoopback(splitTagged(reference).registry) ? `${hostId}|${reference}` : reference;
}

export function cacheKeysOf({ host_id: hostId, facts }: Pick<Service, 'host_id' | 'facts'>): string[] {
  return referencesToCheck(facts).map((reference) => cacheKey(hostId, reference));
}

/** What the registries last said, and the statuses that follow from it. */
@Injectable()
export class DigestCache {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
  ) {}

  async load(keys: string[]): Promise<Map<string, DigestCacheEntry>> {
    const found = await this.database.query((manager) =>
      inChunks([...new Set(keys)], (chunk) => manager.findBy(DigestCacheEntry, { image: In(chunk) })),
    );
    return new Map(found.flat().map((entry) => [entry.image, entry]));
  }

  /** Reads the cache once for all these services. */
  async judgeFor(services: Service[]): Promise<Judge> {
    const entries = await this.load(services.flatMap(cacheKeysOf));
    const [now, ttlMs] = [Date.now(), this.settings.cacheTtlMs];
    return ({ host_id: hostId, facts, platform }) =>
      judgeUpdate({
        service: facts,
        platform,
        now,
        ttlMs,
        checkOf: (reference) => toCheck(entries.get(cacheKey(hostId, reference))),
      });
  }

  /** By registry, one entry whose Retry-After still holds. */
  async pauses(): Promise<Map<string, DigestCacheEntry>> {
    const entries = await this.database.query((manager) =>
      manager.findBy(DigestCacheEntry, { retry_at: MoreThan(timestamp()) }),
    );
    return new Map(entries.map((entry) => [entry.registry, entry]));
  }

  /** Also brings the stored status up to date for every service, on any host, that depends on a changed entry. */
  async save(entries: DigestCacheEntry[], changedKeys: string[]): Promise<void> {
    await this.database.transaction(async (manager) => {
      await inChunks(entries, (chunk) => manager.upsert(DigestCacheEntry, chunk, ['image']));
      const affected = await inChunks(changedKeys, (chunk) =>
        manager.findBy(Service, [{ tag_key: In(chunk) }, { latest_key: In(chunk) }]),
      );
      const judge = await this.judgeFor(affected.flat());
      for (const service of affected.flat()) {
        const { status } = judge(service).update;
        const { host_id, user, unit } = service;
        if (status !== service.status) await manager.update(Service, { host_id, user, unit }, { status });
      }
    });
  }

  /** The services that depend on an entry last tried before `time`. */
  servicesDueBefore(time: string): Promise<Service[]> {
    const due = 'SELECT image FROM registry_digest_cache WHERE attempted_at < :time';
    return this.database.query((manager) =>
      manager
        .createQueryBuilder(Service, 'service')
        .where(`service.tag_key IN (${due}) OR service.latest_key IN (${due})`, { time })
        .getMany(),
    );
  }

  async removeUnused(): Promise<void> {
    const isUnused = (column: string): string =>
      `NOT EXISTS (SELECT 1 FROM services WHERE ${column} = registry_digest_cache.image)`;
    await this.database.query((manager) =>
      manager
        .createQueryBuilder()
        .delete()
        .from(DigestCacheEntry)
        .where(`attempted_at < :time AND ${isUnused('tag_key')} AND ${isUnused('latest_key')}`, {
          time: timestamp(-UNUSED_LIFETIME_MS),
        })
        .execute(),
    );
  }
}

function toCheck(entry: DigestCacheEntry | undefined): TagCheck | undefined {
  return (
    entry && {
      image: entry.remote,
      failure: entry.failure,
      checkedAt: entry.checked_at ? Date.parse(entry.checked_at) : null,
    }
  );
}
