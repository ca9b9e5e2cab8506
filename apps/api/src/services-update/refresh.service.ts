import { setTimeout as sleep } from 'node:timers/promises';
import { isSameUnit, type ServiceFacts, type UnitKey } from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import pLimit from 'p-limit';
import { AgentsService } from '../agents/agents.service';
import { waitAtMost } from '../concurrency/wait-at-most';
import { timestamp } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { Settings } from '../settings/settings';
import { DigestCache } from './digest-cache';
import type { Service } from './entities/service.entity';
import { RegistryChecker } from './registry-checker';
import { type ServiceChange, ServiceScanner } from './service-scanner';

const SCANS_AT_ONCE = 16;
/** Background scans start this far apart, or closer if they could not otherwise all start within their half minute. */
const SCAN_GAP_MS = 40;
const SCAN_SPREAD_MS = 25_000;
/** The background refresh comes before the TTL ends, so that a healthy entry is never shown as stale. */
const RENEW_AT = 0.8;
/** Earlier than any timestamp: only what was never tried is due. */
const NEVER = '';
/** For more hosts than this, a few of them stand for all that run an image. */
const LARGE_FLEET = 200;
/** Time for storing what arrived at the deadline. */
const STORE_MARGIN_MS = 500;

/** Decides when hosts are scanned and registries are asked. Every method returns within the refresh time limit. */
@Injectable()
export class RefreshService {
  private readonly logger = new Logger('Services');
  private readonly backgroundScans = pLimit(SCANS_AT_ONCE);

  constructor(
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly scanner: ServiceScanner,
    private readonly checker: RegistryChecker,
    private readonly cache: DigestCache,
  ) {
    agents.hello.listen((greetings) => {
      this.renewScans(greetings.map(({ hostId }) => hostId)).catch((error: unknown) => this.logger.error(error));
    });
  }

  /** Scans and checks everything now. */
  async force(hostIds?: string[]): Promise<void> {
    const now = timestamp();
    return this.refresh(hostIds ?? (await this.hosts.ids({ online: true })), now, now);
  }

  /** Asks only about what was never asked about. */
  fillGaps(hostId: string): Promise<void> {
    return this.refresh([hostId], NEVER, NEVER);
  }

  /** After a change on the host: scans it, and checks the images of these units again. */
  rescan(hostId: string, units: UnitKey[] = []): Promise<void> {
    return this.refresh([hostId], timestamp(), NEVER, units);
  }

  /** These two renew whatever is near the end of its TTL. */
  async renewScans(among = this.agents.localHostIds()): Promise<void> {
    const since = this.renewalTime();
    const due = await this.scanner.dueBefore(among, since);
    const gapMs = Math.min(SCAN_GAP_MS, SCAN_SPREAD_MS / due.length);
    await Promise.all(
      due.map(async (id, index) => {
        await sleep(index * gapMs, undefined, { ref: false });
        await this.backgroundScans(() => this.agents.localLink(id) && this.refresh([id], since, NEVER));
      }),
    );
  }

  async renewChecks(): Promise<void> {
    const since = this.renewalTime();
    await this.checker.check(
      await this.cache.askersDueBefore(since),
      since,
      Date.now() + this.settings.refreshTimeoutMs,
    );
  }

  private refresh(hostIds: string[], scanSince: string, checkSince: string, units: UnitKey[] = []): Promise<void> {
    const { refreshTimeoutMs } = this.settings;
    const [startedAt, deadline] = [timestamp(), Date.now() + refreshTimeoutMs];
    const stored = (): Promise<Service[]> =>
      hostIds.length > LARGE_FLEET ? this.cache.askersDueBefore(checkSince) : this.scanner.servicesOf(hostIds);
    const checkStored = async (): Promise<void> => {
      const services = await stored();
      await this.checker.check(
        services.filter((service) => units.some((unit) => isSameUnit(unit, service))),
        startedAt,
        deadline,
      );
      await this.checker.check(services, checkSince, deadline);
    };
    const work = async (): Promise<void> => {
      const changes: ServiceChange[] = [];
      const scans = pLimit(SCANS_AT_ONCE).map(hostIds, async (hostId) =>
        changes.push(...(await this.scanner.scan(hostId, scanSince))),
      );
      // The registries are asked about the known services while the hosts scan. In a fleet, one slow host must leave
      // time for checking what the others found.
      await Promise.all([
        checkStored(),
        waitAtMost(hostIds.length > 1 ? refreshTimeoutMs / 2 : refreshTimeoutMs, scans),
      ]);
      await this.checker.check(changed(changes, hasNewAccess), timestamp(), deadline);
      await this.checker.check(changed(changes, hasNewImage), startedAt, deadline);
      await this.checker.check(await stored(), checkSince, deadline);
    };
    return waitAtMost(
      refreshTimeoutMs + STORE_MARGIN_MS,
      work().catch((error: unknown) => this.logger.error(error)),
    );
  }

  private renewalTime(): string {
    return timestamp(-this.settings.cacheTtlMs * RENEW_AT);
  }
}

function changed(
  changes: ServiceChange[],
  isRelevant: (before: ServiceFacts, after: ServiceFacts) => boolean,
): Service[] {
  return changes.filter(({ before, after }) => isRelevant(before, after.facts)).map(({ after }) => after);
}

function hasNewAccess(before: ServiceFacts, after: ServiceFacts): boolean {
  return before.auth_file !== after.auth_file || before.tls_verify !== after.tls_verify;
}

/** Such a service may be ahead of the cache, and would read as having an update. */
function hasNewImage(before: ServiceFacts, after: ServiceFacts): boolean {
  return after.running !== null && before.running?.image_id !== after.running.image_id;
}
