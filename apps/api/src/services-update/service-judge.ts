import { judgeUpdate, type TagCheck, type UpdateQuestion, type UpdateVerdict } from '@hostkeep/containers';
import type { ServiceFacts } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { type FindOptionsWhere, In, type SelectQueryBuilder } from 'typeorm';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { DigestCacheEntry } from './entities/digest-cache-entry.entity';
import { ImageSighting } from './entities/image-sighting.entity';
import { Service } from './entities/service.entity';

const JOINED_COLUMNS = [
  ...['host_id', 'user', 'unit', 'platform', 'status', 'facts'].map((name) => `service.${name} AS ${name}`),
  ...['remote', 'failure', 'checked_at'].map((name) => `tag.${name} AS tag_${name}`),
  ...['remote', 'failure'].map((name) => `latest.${name} AS latest_${name}`),
];

type JoinedRow = Pick<Service, 'host_id' | 'user' | 'unit' | 'platform' | 'status'> & { facts: string } & Record<
    'tag_remote' | 'tag_failure' | 'tag_checked_at' | 'latest_remote' | 'latest_failure',
    string | null
  >;

/** All that a service's verdict depends on, except the time. */
export type Evidence = Pick<Service, 'host_id' | 'user' | 'unit' | 'status'> & Omit<UpdateQuestion, 'now' | 'ttlMs'>;

/** Joins services with the digest cache, and applies the status rule. */
@Injectable()
export class ServiceJudge {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
  ) {}

  judge({ service, platform, tagCheck, latestCheck }: Evidence): UpdateVerdict {
    return judgeUpdate({ service, platform, tagCheck, latestCheck, now: Date.now(), ttlMs: this.settings.cacheTtlMs });
  }

  /** Brings the stored status of these services in line with the cache. */
  async storeStatuses(where: FindOptionsWhere<Service>[]): Promise<void> {
    await this.database.transaction(async (manager) => {
      const awaited = new Set<string>();
      // An image that a whole fleet runs then takes a few statements, and not two for each host.
      const changes = new Map<string, { change: Pick<Service, 'user' | 'unit' | 'status'>; hostIds: string[] }>();
      for (const item of await readEvidence(manager.createQueryBuilder(Service, 'service').where(where))) {
        const { update, awaitedImageId } = this.judge(item);
        if (awaitedImageId) awaited.add(awaitedImageId);
        if (update.status === item.status) continue;
        const change = { user: item.user, unit: item.unit, status: update.status };
        const name = JSON.stringify(change);
        if (!changes.get(name)?.hostIds.push(item.host_id)) changes.set(name, { change, hostIds: [item.host_id] });
      }
      const sightings = [...awaited].map((id) => ({ image_id: id, first_seen_at: timestamp() }));
      await inChunks(sightings, (chunk) =>
        manager.createQueryBuilder().insert().into(ImageSighting).values(chunk).orIgnore().execute(),
      );
      for (const {
        change: { status, ...unit },
        hostIds,
      } of changes.values())
        await inChunks(hostIds, (chunk) => manager.update(Service, { ...unit, host_id: In(chunk) }, { status }));
    });
  }
}

/** Runs a query whose alias is `service`. One join, read as raw rows, takes half the time that entities take. */
export async function readEvidence(builder: SelectQueryBuilder<Service>): Promise<Evidence[]> {
  const rows = await builder
    .leftJoin(DigestCacheEntry, 'tag', 'tag.image = service.tag_key')
    .leftJoin(DigestCacheEntry, 'latest', 'latest.image = service.latest_key')
    .select(JOINED_COLUMNS)
    .getRawMany<JoinedRow>();
  return rows.map((row) => ({
    host_id: row.host_id,
    user: row.user,
    unit: row.unit,
    status: row.status,
    platform: row.platform,
    service: JSON.parse(row.facts) as ServiceFacts,
    tagCheck: toCheck(row.tag_remote, row.tag_failure, row.tag_checked_at),
    latestCheck: toCheck(row.latest_remote, row.latest_failure, null),
  }));
}

function toCheck(remote: string | null, failure: string | null, checkedAt: string | null): TagCheck | undefined {
  if (remote === null && failure === null) return undefined;
  return {
    image: JSON.parse(remote ?? 'null') as TagCheck['image'],
    failure: JSON.parse(failure ?? 'null') as TagCheck['failure'],
    checkedAt: checkedAt ? Date.parse(checkedAt) : null,
  };
}
