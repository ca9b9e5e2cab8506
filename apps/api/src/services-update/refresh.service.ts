import { isSameUnit, type UnitKey } from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import pLimit from 'p-limit';
import { AgentsService } from '../agents/agents.service';
import { waitAtMost } from '../concurrency/wait-at-most';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { DigestCache } from './digest-cache';
import { RegistryChecker } from './registry-checker';
import { ServiceScanner } from './service-scanner';

const SCANS_AT_ONCE = 16;
/** The background refresh comes before the TTL ends, so that a healthy entry is never shown as stale. */
const RENEW_AT = 0.8;
/** Earlier than any timestamp: only what was never tried is due. */
const NEVER = '';
/** Time for storing what arrived at the deadline. */
const STORE_MARGIN_MS = 500;

/** Decides when hosts are scanned and registries are asked. Every method returns within the refresh time limit. */
@Injectable()
export class RefreshService {
  private readonly logger = new Logger('Services');
  private readonly backgroundScans = pLimit(SCANS_AT_ONCE);

  constructor(
    private readonly settings: Settings,
    private readonly agents: AgentsService,
    private readonly scanner: ServiceScanner,
    private readonly checker: RegistryChecker,
    private readonly cache: DigestCache,
  ) {
    agents.hello.listen(
      ({ hostId }) => void this.backgroundScans(() => this.refresh([hostId], this.renewalTime(), NEVER)),
    );
  }

  /** Scans and checks everything now. */
  force(hostIds: string[] = this.agents.connectedHostIds()): Promise<void> {
    const now = timestamp();
    return this.refresh(hostIds, now, now);
  }

  /** Asks only about what was never asked about. */
  fillGaps(hostId: string): Promise<void> {
    return this.refresh([hostId], NEVER, NEVER);
  }

  /** After a change on the host: scans it, and checks the images of these units again. */
  rescan(hostId: string, units: UnitKey[] = []): Promise<void> {
    return this.refresh([hostId], timestamp(), NEVER, units);
  }

  /** Renews whatever is near the end of its TTL. */
  async renew(): Promise<void> {
    const since = this.renewalTime();
    const hostIds = await this.scanner.dueBefore(this.agents.connectedHostIds(), since);
    await this.backgroundScans.map(hostIds, (hostId) => this.refresh([hostId], since, NEVER));
    await this.checker.check(
      await this.cache.servicesDueBefore(since),
      since,
      Date.now() + this.settings.refreshTimeoutMs,
    );
  }

  private refresh(hostIds: string[], scanSince: string, checkSince: string, units: UnitKey[] = []): Promise<void> {
    const { refreshTimeoutMs } = this.settings;
    const [startedAt, deadline] = [timestamp(), Date.now() + refreshTimeoutMs];
    const work = async (): Promise<void> => {
      const moved: UnitKey[] = [...units];
      const scans = pLimit(SCANS_AT_ONCE).map(hostIds, async (hostId) =>
        moved.push(...(await this.scanner.scan(hostId, scanSince))),
      );
      // In a fleet, one slow host must leave time for checking the others' images.
      await waitAtMost(hostIds.length > 1 ? refreshTimeoutMs / 2 : refreshTimeoutMs, scans);
      const services = await this.scanner.servicesOf(hostIds);
      // A service that just changed its image may be ahead of the cache, and would read as having an update.
      const suspects =
        checkSince === NEVER ? services.filter((service) => moved.some((unit) => isSameUnit(unit, service))) : [];
      await this.checker.check(suspects, startedAt, deadline);
      await this.checker.check(services, checkSince, deadline);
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
