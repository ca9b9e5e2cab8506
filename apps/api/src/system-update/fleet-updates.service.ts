import { ACTION_TYPES } from '@hostkeep/contracts';
import { packageKey } from '@hostkeep/update-records';
import { Injectable } from '@nestjs/common';
import { In, MoreThan } from 'typeorm';
import type { Actor } from '../access/actor';
import { Database } from '../database/database';
import { containsText } from '../database/sql';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, type PageQuery, paginate, paginateWith } from '../http/page';
import { OperationsService } from '../operations/operations.service';
import { ActionsService } from './actions.service';
import type {
  HostUpdatesDto,
  HostUpdatesQuery,
  PatchedHostDto,
  PatchHostsDto,
  PendingImageDto,
  PendingUpdateDto,
  PendingUpdateQuery,
  UpdateSummaryDto,
} from './dto/fleet.dto';
import { AptPlannedPackage, DockerStackService, PendingUpdate } from './entities/derived.entity';
import { HostUpdateState } from './entities/update-snapshot.entity';

/** What is pending across the hosts, by their latest update snapshots. */
@Injectable()
export class FleetUpdatesService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly actions: ActionsService,
  ) {}

  /** Each update once, security updates first. */
  async packages(query: PendingUpdateQuery): Promise<Page<PendingUpdateDto>> {
    const page = await this.database.query((manager) => {
      const builder = manager
        .createQueryBuilder(PendingUpdate, 'pending')
        .where(query.security ? { priority: '0' } : {});
      if (query.q) builder.andWhere(...containsText(['pending.name'], query.q));
      return paginate(builder, ['priority', 'dedup_key'], 'ASC', query);
    });
    return mapPage(page, ({ priority, upgrade_hosts: upgrades, ...update }) => ({
      ...update,
      is_security: priority === '0',
      is_deferred: upgrades === 0,
    }));
  }

  /** The images that a pull has brought, and that do not run yet. */
  async images(query: PageQuery): Promise<Page<PendingImageDto>> {
    const page = await this.database.query((manager) => {
      const builder = manager
        .createQueryBuilder(DockerStackService, 'service')
        .select('service.dedup_key', 'dedup_key')
        .addSelect('COUNT(DISTINCT service.host_id)', 'hosts')
        .where('service.dedup_key IS NOT NULL')
        .groupBy('service.dedup_key');
      for (const column of ['image', 'current_version', 'candidate_version'])
        builder.addSelect(`MAX(service.${column})`, column);
      return paginateWith(() => builder.getRawMany<PendingImageDto>(), builder, ['dedup_key'], 'ASC', query);
    });
    return mapPage(page, (image) => ({ ...image, hosts: Number(image.hosts) }));
  }

  async hostsOf({ dedup_key: key, ...query }: HostUpdatesQuery): Promise<Page<HostUpdatesDto>> {
    const hasIt = 'host.id IN (SELECT host_id FROM apt_planned_packages WHERE dedup_key = :key)';
    const page = await this.hosts.list({ ...query, where: key === undefined ? undefined : [hasIt, { key }] });
    const ids = page.items.map(({ id }) => id);
    const states = await this.database.query((manager) => manager.findBy(HostUpdateState, { host_id: In(ids) }));
    const busy = await this.operations.busyHosts(ACTION_TYPES, ids);
    return mapPage(page, (host) =>
      toHostUpdates(
        host,
        states.find(({ host_id }) => host_id === host.id),
        busy.has(host.id),
      ),
    );
  }

  summary(): Promise<UpdateSummaryDto> {
    return this.database.query(async (manager) => ({
      hosts_with_updates: await manager.countBy(HostUpdateState, { updates: MoreThan(0) }),
      hosts_with_security_updates: await manager.countBy(HostUpdateState, { security_updates: MoreThan(0) }),
      hosts_to_reboot: await manager.countBy(HostUpdateState, { reboot_required: true }),
      hosts_with_errors: await manager.countBy(HostUpdateState, { status: 'error' }),
    }));
  }

  /** Summed over the hosts. */
  totals(): Promise<{ updates: number; security_updates: number }> {
    return this.database.query(async (manager) => ({
      updates: (await manager.sum(HostUpdateState, 'updates')) ?? 0,
      security_updates: (await manager.sum(HostUpdateState, 'security_updates')) ?? 0,
    }));
  }

  /** Upgrades that one package on each host, all at once. A host that would have to remove something refuses. */
  async patch({ dedup_key: key, host_ids: ids }: PatchHostsDto, actor: Actor): Promise<PatchedHostDto[]> {
    const planned = await this.database.query((manager) =>
      manager.findBy(AptPlannedPackage, { dedup_key: key, operation: 'upgrade', host_id: In(ids) }),
    );
    const hosts = await this.hosts.byIds(ids);
    const patched: PatchedHostDto[] = [];
    for (const id of ids) {
      const host = hosts.get(id);
      const only = planned
        .filter(({ host_id }) => host_id === id)
        .map(({ name, arch }) => packageKey({ name, arch: arch ?? undefined }));
      const entry: PatchedHostDto = { host_id: id, hostname: host?.hostname ?? id, operation_id: null, skipped: null };
      try {
        if (!host || only.length === 0) entry.skipped = 'This update is not pending on it, or is held back.';
        else
          entry.operation_id = await this.actions.start({
            host,
            action: 'apt_upgrade',
            params: { only },
            mode: 'manual',
            by: actor,
          });
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        entry.skipped = error.message;
      }
      patched.push(entry);
    }
    return patched;
  }
}

function toHostUpdates(
  { id, hostname, online }: HostDto,
  state: HostUpdateState | undefined,
  isBusy: boolean,
): HostUpdatesDto {
  return {
    host_id: id,
    hostname,
    online,
    status: isBusy ? 'running' : (state?.status ?? 'unknown'),
    os_family: state?.os_family ?? 'unknown',
    updates: state?.updates ?? 0,
    security_updates: state?.security_updates ?? 0,
    docker_updates: state?.docker_updates ?? 0,
    reboot_required: state?.reboot_required ?? false,
    checked_at: state?.checked_at ?? null,
  };
}
