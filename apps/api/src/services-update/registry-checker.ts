import { isDeepStrictEqual } from 'node:util';
import { referencesToCheck } from '@hostkeep/containers';
import { type ImageLookup, type LookupResult, PASSING_LOOKUP_FAILURES } from '@hostkeep/contracts';
import { splitTagged } from '@hostkeep/registry';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { AgentsService, QueryError } from '../agents/agents.service';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { timestamp } from '../database/values';
import { cacheKey, DigestCache, MAX_ASKERS } from './digest-cache';
import type { DigestCacheEntry } from './entities/digest-cache-entry.entity';
import type { Service } from './entities/service.entity';

const HOSTS_AT_ONCE = 8;
/** The agent's limit is this much shorter than the hub's, so that its partial answers still arrive. */
const REPLY_MARGIN_MS = 500;

/** A reference, and the services whose hosts can look it up. */
interface Wanted {
  key: string;
  reference: string;
  platforms: Set<string>;
  askers: Service[];
}

/** Fills the digest cache by asking hosts that use each image. */
@Injectable()
export class RegistryChecker {
  private readonly byKey = new KeyedQueue();

  constructor(
    private readonly cache: DigestCache,
    private readonly agents: AgentsService,
  ) {}

  /** Looks up, once each, the references of these services that were never tried, or last tried before `since`. */
  async check(services: Service[], since: string, deadline: number): Promise<void> {
    const online = await this.agents.onlineAmong(services.map(({ host_id }) => host_id));
    const candidates = await this.due(wantedBy(services.filter(({ host_id }) => online.has(host_id))), since);
    if (candidates.wanted.length === 0) return;
    await this.byKey.run(
      candidates.wanted.map(({ key }) => key),
      async () => {
        // A check that was ahead in the queue may have done the work.
        const { wanted, entries } = await this.due(candidates.wanted, since);
        const attemptedAt = timestamp();
        const results = await this.lookUp(wanted, entries, deadline);
        const updated = wanted.flatMap((item) => {
          const result = results.get(item.key);
          return result ? toEntry(item, entries.get(item.key), result, attemptedAt) : [];
        });
        const changed = updated.filter((entry) => !saysTheSame(entry, entries.get(entry.image)));
        await this.cache.save(
          updated,
          changed.map(({ image }) => image),
        );
      },
    );
  }

  private async due(
    all: Wanted[],
    since: string,
  ): Promise<{ wanted: Wanted[]; entries: Map<string, DigestCacheEntry> }> {
    const entries = await this.cache.load(all.map(({ key }) => key));
    const wanted = all.filter(({ key, platforms }) => {
      const entry = entries.get(key);
      if (!entry || entry.attempted_at < since) return true;
      return !entry.failure && [...platforms].some((platform) => entry.remote?.platforms[platform] === undefined);
    });
    return { wanted, entries };
  }

  private async lookUp(
    all: Wanted[],
    entries: Map<string, DigestCacheEntry>,
    deadline: number,
  ): Promise<Map<string, LookupResult>> {
    const results = new Map<string, LookupResult>();
    const pauses = await this.cache.pauses();
    for (const item of all) {
      const { failure, retry_at: retryAt } = pauses.get(splitTagged(item.key).registry) ?? {};
      if (failure && retryAt)
        results.set(item.key, {
          failure: { ...failure, retry_after_seconds: (Date.parse(retryAt) - Date.now()) / 1000 },
        });
    }

    const limit = pLimit(HOSTS_AT_ONCE);
    for (let round = 0; round < MAX_ASKERS; round++) {
      const byHost = new Map<string, [Wanted, ImageLookup][]>();
      for (const item of all.filter(({ key }) => isWorthAnotherHost(results.get(key)))) {
        const asker = item.askers[round];
        if (!asker) continue;
        const batch = byHost.get(asker.host_id) ?? [];
        batch.push([item, toLookup(item, asker, entries.get(item.key))]);
        byHost.set(asker.host_id, batch);
      }
      await limit.map(byHost, async ([hostId, batch]) => {
        const answers = await this.ask(
          hostId,
          batch.map(([, lookup]) => lookup),
          deadline,
        );
        batch.forEach(([{ key }], index) => answers[index] && results.set(key, answers[index]));
      });
    }
    return results;
  }

  /** A host that does not answer says nothing about the registry, so only a timeout is recorded. */
  private async ask(hostId: string, images: ImageLookup[], deadline: number): Promise<LookupResult[]> {
    const leftMs = deadline - Date.now();
    if (leftMs <= REPLY_MARGIN_MS) return [];
    try {
      return (
        await this.agents.query(hostId, 'registry_lookup', { images, timeout_ms: leftMs - REPLY_MARGIN_MS }, leftMs)
      ).results;
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      if (error.code === 'host_offline' || error.code === 'refused_by_host') return [];
      return images.map(() => ({
        failure: {
          reason: error.code === 'host_timeout' ? 'remote-timeout' : 'registry-error',
          message: error.message,
        },
      }));
    }
  }
}

function wantedBy(services: Service[]): Wanted[] {
  const wanted = new Map<string, Wanted>();
  for (const service of services) {
    for (const reference of referencesToCheck(service.facts)) {
      const key = cacheKey(service.host_id, reference);
      const item = wanted.get(key) ?? { key, reference, platforms: new Set<string>(), askers: [] };
      wanted.set(key, item);
      item.platforms.add(service.platform);
      const isNewAsker = !item.askers.some(({ host_id, user }) => host_id === service.host_id && user === service.user);
      if (isNewAsker && item.askers.length < MAX_ASKERS) item.askers.push(service);
    }
  }
  return [...wanted.values()];
}

function toLookup(
  { reference, platforms }: Wanted,
  { user, facts }: Service,
  entry: DigestCacheEntry | undefined,
): ImageLookup {
  const known = entry?.remote ?? null;
  // The platforms of hosts outside this check stay in the answer.
  const all = new Set([...platforms, ...Object.keys(known?.platforms ?? {})]);
  return { reference, user, auth_file: facts.auth_file, tls_verify: facts.tls_verify, platforms: [...all], known };
}

function isWorthAnotherHost(result: LookupResult | undefined): boolean {
  if (!result) return true;
  return (
    'failure' in result &&
    !['tag-not-found', 'manifest-unsupported', 'registry-rate-limited'].includes(result.failure.reason)
  );
}

function toEntry(
  { key }: Wanted,
  old: DigestCacheEntry | undefined,
  result: LookupResult,
  attemptedAt: string,
): DigestCacheEntry {
  const base = { image: key, registry: splitTagged(key).registry, attempted_at: attemptedAt };
  if ('image' in result)
    return { ...base, remote: result.image, checked_at: attemptedAt, failure: null, retry_at: null };
  const { retry_after_seconds: pause, ...failure } = result.failure;
  const passing: readonly string[] = PASSING_LOOKUP_FAILURES;
  // After a refusal the old answer is dropped, or a later outage would bring it back as "up to date".
  const kept = passing.includes(failure.reason) ? old : undefined;
  return {
    ...base,
    remote: kept?.remote ?? null,
    checked_at: kept?.checked_at ?? null,
    failure,
    retry_at: pause ? timestamp(pause * 1000) : null,
  };
}

function saysTheSame(entry: DigestCacheEntry, old: DigestCacheEntry | undefined): boolean {
  return isDeepStrictEqual(entry.remote, old?.remote) && entry.failure?.reason === old?.failure?.reason;
}
