import { referencesToCheck } from '@hostkeep/containers';
import { isLoopback } from '@hostkeep/contracts';
import { splitTagged } from '@hostkeep/registry';
import { Injectable } from '@nestjs/common';
import { In, MoreThan } from 'typeorm';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { DigestCacheEntry } from './entities/digest-cache-entry.entity';
import { FailedImage } from './entities/failed-image.entity';
import { ImageSighting } from './entities/image-sighting.entity';
import { Service } from './entities/service.entity';
import { ListMemory } from './list-memory';
import { ServiceJudge } from './service-judge';

/** One host's bad route or credentials should not blank an image for the whole fleet. */
export const MAX_ASKERS = 3;
const UNUSED_LIFETIME_MS = 24 * 3_600_000;

/** Hosts share an entry, except for a loopback registry: that name means another registry on each host. */
export function cacheKey(hostId: string, reference: string): string {
  return isLoopback(splitTagged(reference).registry) ? `${hostId}|${reference}` : reference;
}

export function cacheKeysOf({ host_id: hostId, facts }: Pick<Service, 'host_id' | 'facts'>): string[] {
  return referencesToCheck(facts).map((reference) => cacheKey(hostId, reference));
}

/** What the registries last said. */
@Injectable()
export class DigestCache {
  constructor(
    private readonly database: Database,
    private readonly judge: ServiceJudge,
    private readonly memory: ListMemory,
  ) {}

  async load(keys: string[]): Promise<Map<string, DigestCacheEntry>> {
    const found = await this.database.query((manager) =>
      inChunks([...new Set(keys)], (chunk) => manager.findBy(DigestCacheEntry, { image: In(chunk) })),
    );
    return new Map(found.flat().map((entry) => [entry.image, entry]));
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
      await this.memory.recordWrite();
      await inChunks(entries, (chunk) => manager.upsert(DigestCacheEntry, chunk, ['image']));
      await inChunks(changedKeys, (chunk) =>
        this.judge.storeStatuses([{ tag_key: In(chunk) }, { latest_key: In(chunk) }]),
      );
    });
  }

  /** For each entry last tried before `time`, services on a few hosts of each platform that could look it up. */
  askersDueBefore(time: string): Promise<Service[]> {
    const due = 'SELECT image FROM registry_digest_cache WHERE attempted_at < :time';
    const ranked = `
      SELECT host_id, "user", unit, DENSE_RANK() OVER (PARTITION BY tag_key, platform ORDER BY host_id) AS place
      FROM services WHERE (tag_key IN (${due}) OR latest_key IN (${due}))
        AND EXISTS (SELECT 1 FROM hosts WHERE hosts.id = host_id AND hub_id IS NOT NULL)`;
    const chosen = `SELECT host_id, "user", unit FROM (${ranked}) ranked WHERE place <= ${MAX_ASKERS}`;
    return this.database.query((manager) =>
      manager
        .createQueryBuilder(Service, 'service')
        .where(`(service.host_id, service.user, service.unit) IN (${chosen})`, { time })
        .getMany(),
    );
  }

  /** When an image was first seen counts for as long as a registry offers it. */
  async expireImages(before: string): Promise<void> {
    const isOffered = `EXISTS (SELECT 1 FROM registry_digest_cache WHERE remote LIKE '%' || image_id || '%')`;
    await this.database.deleteWhere(
      ImageSighting,
      `first_seen_at < :before AND NOT ${isOffered}`,
      { before },
      'image_id',
    );
    await this.database.deleteWhere(
      FailedImage,
      `failed_at < :before AND NOT ${isOffered}`,
      { before },
      'host_id, "user", unit, image_id',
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
