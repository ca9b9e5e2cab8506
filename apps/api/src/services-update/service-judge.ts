import { judgeUpdate, type TagCheck, type UpdateQuestion, type UpdateVerdict } from '@hostkeep/containers';
import type { ServiceFacts, UnitKey } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { FindOptionsWhere, SelectQueryBuilder } from 'typeorm';
import { Database } from '../database/database';
import { newId } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { Settings } from '../settings/settings';
import { DigestCacheEntry } from './entities/digest-cache-entry.entity';
import { Service } from './entities/service.entity';
import { ServicesRevision } from './entities/services-revision.entity';

const MAX_REMEMBERED_LISTS = 32;

const JOINED_COLUMNS = [
  ...['host_id', 'platform', 'status', 'facts'].map((name) => `service.${name} AS ${name}`),
  ...['remote', 'failure', 'checked_at'].map((name) => `tag.${name} AS tag_${name}`),
  ...['remote', 'failure'].map((name) => `latest.${name} AS latest_${name}`),
];

type JoinedRow = Pick<Service, 'host_id' | 'platform' | 'status'> & { facts: string } & Record<
    'tag_remote' | 'tag_failure' | 'tag_checked_at' | 'latest_remote' | 'latest_failure',
    string | null
  >;

/** All that a verdict depends on, except the time. */
type Evidence = Pick<Service, 'host_id' | 'status'> & Omit<UpdateQuestion, 'now' | 'ttlMs'>;

export interface JudgedService extends UnitKey, UpdateVerdict {
  host_id: string;
  facts: ServiceFacts;
}

/** Joins services with the digest cache, and applies the status rule. */
@Injectable()
export class ServiceJudge {
  /** By query. Reading and parsing is two thirds of a list's cost, and pages poll the same list every few seconds. */
  private readonly remembered = new Map<string, { revision: string | undefined; evidence: Evidence[] }>();

  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    hosts: HostsService,
  ) {
    hosts.removed.listen(() => this.recordChange([]));
  }

  /** Runs a query for services, whose alias must be `service`. What is remembered is checked against the database. */
  async list(builder: SelectQueryBuilder<Service>): Promise<JudgedService[]> {
    // Read first, so that rows are never filed under a revision that is newer than they are.
    const revision = (await this.database.query((manager) => manager.findOneBy(ServicesRevision, { id: 1 })))?.value;
    const key = JSON.stringify(builder.getQueryAndParameters());
    const known = this.remembered.get(key);
    const evidence = known && known.revision === revision ? known.evidence : await readEvidence(builder);
    if (!known && this.remembered.size >= MAX_REMEMBERED_LISTS) this.remembered.clear();
    this.remembered.set(key, { revision, evidence });
    return evidence.map((item) => this.judge(item));
  }

  /** Call it in the transaction of every write. It brings the stored status of the services in `affected` up to date. */
  async recordChange(affected: FindOptionsWhere<Service>[]): Promise<void> {
    await this.database.transaction(async (manager) => {
      await manager.upsert(ServicesRevision, { id: 1, value: newId() }, ['id']);
      if (affected.length === 0) return;
      for (const item of await readEvidence(manager.createQueryBuilder(Service, 'service').where(affected))) {
        const { host_id, user, unit, update } = this.judge(item);
        if (update.status !== item.status)
          await manager.update(Service, { host_id, user, unit }, { status: update.status });
      }
    });
  }

  private judge({ host_id, service, platform, tagCheck, latestCheck }: Evidence): JudgedService {
    const { update, awaitedImageId } = judgeUpdate({
      service,
      platform,
      tagCheck,
      latestCheck,
      now: Date.now(),
      ttlMs: this.settings.cacheTtlMs,
    });
    return { host_id, user: service.user, unit: service.unit, facts: service, update, awaitedImageId };
  }
}

/** One join, read as raw rows, takes half the time that entities take. */
async function readEvidence(builder: SelectQueryBuilder<Service>): Promise<Evidence[]> {
  const rows = await builder
    .leftJoin(DigestCacheEntry, 'tag', 'tag.image = service.tag_key')
    .leftJoin(DigestCacheEntry, 'latest', 'latest.image = service.latest_key')
    .select(JOINED_COLUMNS)
    .getRawMany<JoinedRow>();
  return rows.map((row) => ({
    host_id: row.host_id,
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
