import { BUILD } from '@hostkeep/contracts';
import type { TargetStatus } from '@hostkeep/rollout';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { inChunks, isUniqueViolation } from '../database/sql';
import { newId, timestamp } from '../database/values';
import { type HostFilter, HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, type PageQuery, paginate } from '../http/page';
import { FleetUpdateHost } from './entities/fleet-update-host.entity';
import { FleetUpdate } from './entities/fleet-update.entity';
import {
  type FleetSelection,
  FleetUpdateCountsDto,
  type FleetUpdateDto,
  FleetUpdateHostDto,
  FleetUpdateHostQuery,
  type FleetUpdatePreviewDto,
  type StartFleetUpdateDto,
} from './fleet-update.dto';
import { FleetUpdateWorker, rolloutTarget } from './fleet-update.worker';

const FIRST_HOSTS = 200;

@Injectable()
export class FleetUpdateService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly worker: FleetUpdateWorker,
    private readonly audit: AuditService,
  ) {}

  async preview(selection: FleetSelection): Promise<FleetUpdatePreviewDto> {
    const total = await this.hosts.count(chosenBy(selection));
    return {
      target_version: BUILD.version,
      total,
      hosts: (await this.hosts.list({ ...chosenBy(selection), limit: FIRST_HOSTS })).items,
      left_out: (await this.hosts.count({ updates: 'behind', tag: selection.tag })) - total,
    };
  }

  async start(request: StartFleetUpdateDto, actor: Actor): Promise<FleetUpdateDto> {
    const { tag = null, batch_size: batchSize = 1, expected_hosts: expected } = request;
    const chosen = await this.hosts.all(chosenBy(request));
    const rollout: FleetUpdate = {
      id: newId(),
      started_at: timestamp(),
      started_by_user_id: actor.userId,
      started_by: actor.name,
      target_version: BUILD.version,
      status: 'running',
      batch_size: batchSize,
      tag,
      current_host_id: null,
      halted_reason: null,
      completed_at: null,
    };
    await this.database.transaction(async (manager) => {
      await manager.insert(FleetUpdate, rollout).catch((error: unknown) => {
        throw isUniqueViolation(error)
          ? new ApiError(409, 'fleet_update_in_progress', 'A rolling update is running. Wait for it, or cancel it.')
          : error;
      });
      if (expected !== undefined && expected !== chosen.length) {
        throw new ApiError(
          409,
          'selection_changed',
          `${chosen.length} hosts are selected now, and not ${expected}. Check the list again.`,
        );
      }
      const rows = chosen.map(({ id, agent_version }, position) => ({
        fleet_update_id: rollout.id,
        host_id: id,
        position,
        from_version: agent_version,
        status: 'pending' as const,
      }));
      await inChunks(rows, (chunk) => manager.insert(FleetUpdateHost, chunk));
      await this.audit.record(actor, 'fleet.update_started', rolloutTarget(rollout), {
        hosts: chosen.length,
        batch_size: batchSize,
        tag,
      });
    });
    await this.worker.advance();
    return this.get(rollout.id);
  }

  async cancel(id: string, actor: Actor): Promise<FleetUpdateDto> {
    if (!(await this.worker.cancel(await this.find(id), actor))) {
      throw new ApiError(409, 'fleet_update_finished', 'This rolling update has ended, so there is nothing to cancel.');
    }
    return this.get(id);
  }

  list(query: PageQuery): Promise<Page<FleetUpdate>> {
    return this.database.query((manager) =>
      paginate(manager.createQueryBuilder(FleetUpdate, 'rollout'), ['id'], 'DESC', query),
    );
  }

  async get(id: string): Promise<FleetUpdateDto> {
    const rollout = await this.find(id);
    const groups = await this.database.query((manager) =>
      manager
        .createQueryBuilder(FleetUpdateHost, 'target')
        .select(['status', 'COUNT(*) AS total'])
        .where({ fleet_update_id: id })
        .groupBy('status')
        .getRawMany<{ status: TargetStatus; total: string | number }>(),
    );
    const counts: FleetUpdateCountsDto = { pending: 0, running: 0, succeeded: 0, failed: 0, skipped: 0, total: 0 };
    for (const { status, total } of groups)
      for (const name of [status, 'total'] as const) counts[name] += Number(total);
    return { ...rollout, counts, hosts: (await this.hostsOf(id, { limit: FIRST_HOSTS })).items };
  }

  /** A host that was removed is no longer among them. */
  async hostsOf(id: string, query: FleetUpdateHostQuery): Promise<Page<FleetUpdateHostDto>> {
    await this.find(id);
    const where = { fleet_update_id: id, ...(query.status && { status: query.status }) };
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(FleetUpdateHost, 'target').where(where), ['position'], 'ASC', query),
    );
    const hosts = await this.hosts.byIds(page.items.map(({ host_id }) => host_id));
    return mapPage(page, ({ fleet_update_id: _id, position: _position, ...shown }) => ({
      ...shown,
      hostname: hosts.get(shown.host_id)?.hostname ?? shown.host_id,
    }));
  }

  expire(before: string): Promise<void> {
    return this.database.deleteWhere(FleetUpdate, 'completed_at < :before', { before });
  }

  private async find(id: string): Promise<FleetUpdate> {
    const rollout = await this.database.query((manager) => manager.findOneBy(FleetUpdate, { id }));
    if (!rollout)
      throw new ApiError(
        404,
        'fleet_update_not_found',
        'There is no such rolling update. GET /api/fleet-updates lists them.',
      );
    return rollout;
  }
}

function chosenBy({ tag }: FleetSelection): HostFilter {
  return { updates: 'behind', tag, online: true, accepting: 'agent_update' };
}
