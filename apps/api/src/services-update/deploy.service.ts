import { SKIP_MESSAGES } from '@hostkeep/containers';
import {
  type DeployedService,
  type DeployParams,
  deployResultSchema,
  type OperationKind,
  type Outcome,
  type RollbackParams,
  slugOf,
} from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import type { Actor, Initiator } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { type OperationRecord, OperationsService } from '../operations/operations.service';
import type { BulkDeployDto, BulkDeployReplyDto, DeployDto, DeployingDto, DeployReplyDto } from './dto/deploy.dto';
import { FailedImage } from './entities/failed-image.entity';
import { ListMemory } from './list-memory';
import { RefreshService } from './refresh.service';
import { ServiceScanner } from './service-scanner';
import { ServicesService, type ServiceView } from './services.service';

type Alongside = (operationId: string) => Promise<void>;

@Injectable()
export class DeployService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly services: ServicesService,
    private readonly scanner: ServiceScanner,
    private readonly refresh: RefreshService,
    private readonly memory: ListMemory,
    private readonly audit: AuditService,
  ) {
    for (const kind of ['service_deploy', 'service_rollback'] as const)
      operations.onOutcome(kind, (operation, outcome) => this.recordOutcome(operation, outcome));
  }

  async deployOne(
    hostId: string,
    slug: string,
    user: string | undefined,
    request: DeployDto,
    actor: Actor,
  ): Promise<DeployReplyDto> {
    const host = await this.hosts.get(hostId);
    this.operations.requireAvailable(host, kindOf(request));
    const find = async (): Promise<ServiceView[]> =>
      (await this.services.viewsOf(host)).filter(
        (view) => hasSlug(view, slug) && (user ?? view.dto.user) === view.dto.user,
      );
    let matches = await find();
    // The unit may be new, or mended, since the last scan.
    if (matches.every(({ dto }) => dto.deploy_obstacle))
      matches = await this.scanner.scan(hostId, timestamp()).then(find);

    const [view, another] = matches;
    if (!view) throw notFound(host, slug);
    if (another) {
      const users = matches.map(({ dto }) => dto.user);
      throw new ApiError(
        409,
        'ambiguous_service',
        `${users.join(' and ')} each run "${slug}". Choose one with ?user=.`,
        { users },
      );
    }
    const obstacle = view.dto.deploy_obstacle;
    if (obstacle) throw new ApiError(409, 'not_deployable', SKIP_MESSAGES[obstacle], { reason: obstacle });
    const id = await this.start(host, [view], request, actor);
    return { task_id: id, operation_id: id, dry_run: request.dry_run ?? false, ...toDeploying(view) };
  }

  async deployAll(hostId: string, request: BulkDeployDto, actor: Actor): Promise<BulkDeployReplyDto> {
    const host = await this.hosts.get(hostId);
    this.operations.requireAvailable(host, kindOf(request));
    await this.scanner.scan(hostId, timestamp());
    const { error } = (await this.scanner.lastScan(hostId)) ?? {};
    if (error) throw new ApiError(502, 'scan_failed', `${host.hostname} could not list its services: ${error.message}`);

    const { slugs, only_updates: onlyUpdates } = request;
    const all = await this.services.viewsOf(host);
    const missing = slugs?.find((slug) => !all.some((view) => hasSlug(view, slug)));
    if (missing) throw notFound(host, missing);
    const chosen = all.filter(
      (view) => (slugs?.some((slug) => hasSlug(view, slug)) ?? true) && (!onlyUpdates || view.awaitedImageId),
    );
    const deploying = chosen.filter(({ dto }) => !dto.bulk_skip_reason);
    const id = deploying.length > 0 ? await this.start(host, deploying, request, actor) : null;
    return {
      task_id: id,
      operation_id: id,
      dry_run: request.dry_run ?? false,
      deploying: deploying.map(toDeploying),
      skipped: chosen.flatMap((view) => {
        const reason = view.dto.bulk_skip_reason;
        return reason ? { ...toDeploying(view), reason, message: SKIP_MESSAGES[reason] } : [];
      }),
    };
  }

  /** With `isExact`, a service gets the image that was on offer, or is left as it is. */
  deployOffers(
    host: HostDto,
    views: ServiceView[],
    isExact: boolean,
    by: Initiator,
    alongside: Alongside,
  ): Promise<string> {
    return this.start(host, views, {}, by, { isExact, alongside });
  }

  /** Undoes deploys that had succeeded, and marks their images as failed. */
  async rollBack(host: HostDto, services: DeployedService[], by: Initiator, alongside: Alongside): Promise<string> {
    const slugs = services.map(({ unit }) => slugOf(unit));
    const params: RollbackParams = { services, manual_units: await this.scanner.manualUnits(host.id) };
    return this.operations.start(
      { host, kind: 'service_rollback', subject: slugs.join(', '), params, by },
      async (id) => {
        await alongside(id);
        await this.audit.record(by, 'service.rollback', hostTarget(host), { operation_id: id, services: slugs });
      },
    );
  }

  private async start(
    host: HostDto,
    views: ServiceView[],
    request: DeployDto,
    actor: Initiator,
    { isExact, alongside }: { isExact?: boolean; alongside?: Alongside } = {},
  ): Promise<string> {
    const slugs = views.map(({ dto }) => dto.slug);
    const params: DeployParams = {
      services: views.map(({ dto, awaitedImageId }) => ({
        user: dto.user,
        unit: dto.unit,
        awaited_image_id: awaitedImageId,
        only_awaited: isExact,
      })),
      manual_units: await this.scanner.manualUnits(host.id),
    };
    const { reason, dry_run } = request;
    return this.operations.start(
      { host, kind: kindOf(request), subject: slugs.join(', '), params, reason, by: actor },
      async (id) => {
        await alongside?.(id);
        await this.audit.record(actor, 'service.deploy', hostTarget(host), {
          operation_id: id,
          services: slugs,
          dry_run,
          reason,
        });
      },
    );
  }

  private async recordOutcome({ id, host_id: hostId }: OperationRecord, { result }: Outcome): Promise<void> {
    const parsed = v.safeParse(deployResultSchema, result);
    const reports = parsed.success ? parsed.output.services : [];
    await this.database.transaction(async (manager) => {
      await this.memory.recordWrite();
      for (const { user, unit, outcome, image_failed: hasFailed, to_image_id: imageId, to_digest: digest } of reports) {
        if (!imageId) continue;
        const key = { host_id: hostId, user, unit, image_id: imageId };
        if (hasFailed)
          await manager.upsert(
            FailedImage,
            { ...key, digest, operation_id: id, failed_at: timestamp() },
            Object.keys(key),
          );
        else if (outcome === 'updated' || outcome === 'restarted') await manager.delete(FailedImage, key);
      }
    });
    await this.refresh.rescan(
      hostId,
      reports.filter(({ pulled }) => pulled),
    );
  }
}

function kindOf({ dry_run: isDryRun }: DeployDto): OperationKind {
  return isDryRun ? 'service_deploy_dry_run' : 'service_deploy';
}

function hasSlug({ dto }: ServiceView, slug: string): boolean {
  return dto.slug === slug || dto.unit === slug;
}

function toDeploying({ dto }: ServiceView): DeployingDto {
  return { slug: dto.slug, unit: dto.unit, user: dto.user, image: dto.default_image };
}

function notFound({ hostname }: HostDto, slug: string): ApiError {
  return new ApiError(
    404,
    'service_not_found',
    `${hostname} has no service "${slug}". GET /api/manual/services lists the slugs.`,
  );
}
