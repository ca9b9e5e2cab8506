import { bulkSkipReason, deployObstacle } from '@hostkeep/containers';
import { slugOf, UPDATE_STATUSES, type UpdateStatus } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../database/database';
import { containsText } from '../database/sql';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { type Page, paginateWith } from '../http/page';
import type { FleetServicesQuery, HostServicesDto, ServiceDto, ServiceSummaryDto } from './dto/service.dto';
import { FailedImage } from './entities/failed-image.entity';
import type { ServiceScan } from './entities/service-scan.entity';
import { Service } from './entities/service.entity';
import { ListMemory } from './list-memory';
import { RefreshService } from './refresh.service';
import { type Evidence, readEvidence, ServiceJudge } from './service-judge';
import { keyOf, ServiceScanner } from './service-scanner';

export interface ServiceView {
  dto: ServiceDto;
  awaitedImageId: string | null;
}

/** What a list reads from the database. */
interface Listing {
  evidence: Evidence[];
  failures: FailedImage[];
}

/** Reads services with their statuses. */
@Injectable()
export class ServicesService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly scanner: ServiceScanner,
    private readonly judge: ServiceJudge,
    private readonly memory: ListMemory,
    private readonly refresh: RefreshService,
  ) {}

  async ofHost(hostId: string, isForced: boolean): Promise<HostServicesDto> {
    const host = await this.hosts.get(hostId);
    if (isForced) await this.refresh.force([hostId]);
    const found = await this.stored(host);
    const hasGaps =
      (found.scan.scanned_at ?? found.scan.error) === null ||
      found.services.some(({ update }) => update.reason === 'not-checked');
    if (isForced || !hasGaps || !host.online) return found;
    await this.refresh.fillGaps(hostId);
    return this.stored(host);
  }

  hideStacks(foldersOf: (hostId: string) => Promise<string[]>): void {
    this.scanner.hiddenStacks = foldersOf;
  }

  /** After a change that another module made. With `recheck`, the registries are asked again too. It never rejects. */
  rescan(hostId: string, { recheck = false } = {}): Promise<void> {
    return recheck ? this.refresh.force([hostId]) : this.refresh.rescan(hostId);
  }

  async viewsOf(host: HostDto): Promise<ServiceView[]> {
    return this.toViews(await this.listingOf(host.id), new Map([[host.id, host]]));
  }

  async ofFleet({ refresh, ...query }: FleetServicesQuery): Promise<Page<ServiceDto>> {
    if (refresh) await this.refresh.force(query.host ? [query.host] : undefined);
    const listing = await this.memory.get(`fleet ${JSON.stringify(query)}`, async () => {
      const page = await this.database.query((manager) => {
        const builder = manager.createQueryBuilder(Service, 'service');
        if (query.host) builder.andWhere({ host_id: query.host });
        if (query.status) builder.andWhere({ status: query.status });
        if (query.q) builder.andWhere(...containsText(['service.unit', 'service.image'], query.q));
        return paginateWith(() => readEvidence(builder), builder, ['unit', 'host_id', 'user'], 'ASC', query);
      });
      return { ...(await this.withFailures(page.items)), cursor: page.next_cursor };
    });
    const hosts = await this.hosts.byIds(listing.evidence.map(({ host_id }) => host_id));
    return { items: this.toViews(listing, hosts).map(({ dto }) => dto), next_cursor: listing.cursor };
  }

  async summary(): Promise<ServiceSummaryDto> {
    const rows = await this.database.query((manager) =>
      manager
        .createQueryBuilder(Service, 'service')
        .select('service.status', 'status')
        .addSelect('COUNT(*)', 'count')
        .groupBy('service.status')
        .getRawMany<{ status: UpdateStatus; count: number | string }>(),
    );
    // PostgreSQL's driver returns a count as text.
    const counts = UPDATE_STATUSES.map(
      (status) => [status, Number(rows.find((row) => row.status === status)?.count ?? 0)] as const,
    );
    return {
      ...(Object.fromEntries(counts) as Record<UpdateStatus, number>),
      total: counts.reduce((sum, [, count]) => sum + count, 0),
    };
  }

  private async stored(host: HostDto): Promise<HostServicesDto> {
    const { scan, ...listing } = await this.listingOf(host.id);
    return {
      host_id: host.id,
      host_online: host.online,
      scan: {
        has_podman: scan?.has_podman ?? null,
        scanned_at: scan?.scanned_at ?? null,
        warnings: scan?.warnings ?? [],
        error: scan?.error ?? null,
      },
      services: this.toViews(listing, new Map([[host.id, host]])).map(({ dto }) => dto),
    };
  }

  private listingOf(hostId: string): Promise<Listing & { scan: ServiceScan | null }> {
    return this.memory.get(`host ${hostId}`, async () => {
      const scan = await this.scanner.lastScan(hostId);
      const evidence = await this.database.query((manager) =>
        readEvidence(
          manager
            .createQueryBuilder(Service, 'service')
            .where({ host_id: hostId })
            .orderBy('service.unit')
            .addOrderBy('service.user'),
        ),
      );
      return { ...(await this.withFailures(evidence)), scan };
    });
  }

  private async withFailures(evidence: Evidence[]): Promise<Listing> {
    const hostIds = [...new Set(evidence.map(({ host_id }) => host_id))];
    return {
      evidence,
      failures: await this.database.query((manager) => manager.findBy(FailedImage, { host_id: In(hostIds) })),
    };
  }

  private toViews({ evidence, failures }: Listing, hosts: Map<string, HostDto>): ServiceView[] {
    const failed = new Map(
      failures.map((failure) => [`${failure.host_id} ${keyOf(failure)} ${failure.image_id}`, failure]),
    );
    return evidence.map((item) => {
      const { service: facts, host_id: hostId } = item;
      const { update, awaitedImageId } = this.judge.judge(item);
      const failure = awaitedImageId ? failed.get(`${hostId} ${keyOf(item)} ${awaitedImageId}`) : undefined;
      const dto: ServiceDto = {
        host_id: hostId,
        hostname: hosts.get(hostId)?.hostname ?? hostId,
        host_online: hosts.get(hostId)?.online ?? false,
        slug: slugOf(facts.unit),
        unit: facts.unit,
        display_name: facts.unit,
        user: facts.user,
        rootless: facts.rootless,
        default_image: facts.image,
        source: facts.source,
        quadlet_path: facts.quadlet_path,
        compose_dir: facts.compose?.working_dir ?? null,
        is_auto_update: facts.is_auto_update,
        state: facts.state,
        image_version: facts.running?.version ?? null,
        image_source_url: facts.running?.source_url ?? null,
        deploy_obstacle: deployObstacle(facts),
        bulk_skip_reason: bulkSkipReason(facts, failure !== undefined),
        failed_image: failure
          ? { digest: failure.digest, operation_id: failure.operation_id, failed_at: failure.failed_at }
          : null,
        update,
      };
      return { dto, awaitedImageId };
    });
  }
}
