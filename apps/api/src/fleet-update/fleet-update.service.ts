import { BUILD } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { inChunks, isUniqueViolation } from '../database/sql';
import { newId, timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { type Page, type PageQuery, paginate } from '../http/page';
import { FleetUpdateHost } from './entities/fleet-update-host.entity';
import { FleetUpdate } from './entities/fleet-update.entity';
import type { FleetSelection, FleetUpdateDto, FleetUpdatePreviewDto, StartFleetUpdateDto } from './fleet-update.dto';
import { FleetUpdateWorker, rolloutTarget } from './fleet-update.worker';

const PREVIEW_LENGTH = 200;

@Injectable()
export class FleetUpdateService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly worker: FleetUpdateWorker,
    private readonly audit: AuditService,
  ) {}

  async preview(selection: FleetSelection): Promise<FleetUpdatePreviewDto> {
    const { chosen, leftOut } = await this.select(selection);
    return {
      target_version: BUILD.version,
      total: chosen.length,
      hosts: chosen.slice(0, PREVIEW_LENGTH),
      left_out: leftOut,
    };
  }

  async start(request: StartFleetUpdateDto, actor: Actor): Promise<FleetUpdateDto> {
    const { tag = null, batch_size: batchSize = 1, expected_hosts: expected } = request;
    const { chosen } = await this.select(request);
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
    const rows = await this.worker.targetsOf(id);
    const hosts = await this.hosts.byIds(rows.map(({ host_id }) => host_id));
    return {
      ...rollout,
      hosts: rows.map(({ host_id, from_version, status, job_id, failed_reason }) => {
        return {
          host_id,
          hostname: hosts.get(host_id)?.hostname ?? host_id,
          from_version,
          status,
          job_id,
          failed_reason,
        };
      }),
    };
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

  private async select({ tag }: FleetSelection): Promise<{ chosen: HostDto[]; leftOut: number }> {
    const behind = await this.hosts.all({ updates: 'behind', tag });
    const chosen = behind.filter(({ online, accepts }) => online && accepts.includes('agent_update'));
    return { chosen, leftOut: behind.length - chosen.length };
  }
}
