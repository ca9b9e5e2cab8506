import type { ActionType } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { LessThan, MoreThan } from 'typeorm';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, timestamp } from '../database/values';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, paginate } from '../http/page';
import { OperationsService } from '../operations/operations.service';
import { ActionsService, checkedParams } from './actions.service';
import type { ActionRequestDto, ActionRequestQuery } from './dto/request.dto';
import { ActionRequest } from './entities/action-request.entity';

const MAX_PENDING = 100;
const LIFETIME_MS = 24 * 3_600_000;

export interface NewRequest {
  host_id: string;
  action: ActionType;
  params?: object;
  reason: string;
}

/** What MCP clients ask for. Nothing runs until an admin has approved it. */
@Injectable()
export class ActionRequestsService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly actions: ActionsService,
    private readonly audit: AuditService,
  ) {}

  async create(
    { host_id: hostId, action, params: given, reason }: NewRequest,
    actor: Actor,
  ): Promise<ActionRequestDto> {
    if (action === 'post_install')
      throw new ApiError(400, 'invalid_input', 'post_install takes secrets, so only a person can start it.');
    const [id, params, host] = [newId(), checkedParams(action, given), await this.hosts.get(hostId)];
    this.operations.requireAccepted(host, action);
    await this.database.transaction(async (manager) => {
      if ((await manager.countBy(ActionRequest, { status: 'pending' })) >= MAX_PENDING)
        throw new ApiError(429, 'too_many_requests', `${MAX_PENDING} requests are waiting for an admin already.`);
      const times = { created_at: timestamp(), expires_at: timestamp(LIFETIME_MS) };
      await manager.insert(ActionRequest, {
        id,
        host_id: hostId,
        action,
        params,
        reason,
        requested_by: actor.name,
        status: 'pending',
        ...times,
      });
      await this.audit.record(actor, 'system.request_made', hostTarget(host), { request_id: id, action, reason });
    });
    return this.get(id);
  }

  async approve(id: string, actor: Actor): Promise<ActionRequestDto> {
    const { host_id: hostId, action, params, reason, requested_by: client } = await this.get(id);
    const call = {
      host: await this.hosts.get(hostId),
      action,
      params,
      reason: `${client}: ${reason}`,
      mode: 'hermes_requested' as const,
      by: actor,
    };
    await this.actions.start(call, (executionId) => this.decide(id, actor, 'approved', executionId));
    return this.get(id);
  }

  async reject(id: string, actor: Actor): Promise<ActionRequestDto> {
    await this.decide(id, actor, 'rejected', null);
    return this.get(id);
  }

  async get(id: string): Promise<ActionRequestDto> {
    const request = await this.database.query((manager) => manager.findOneBy(ActionRequest, { id }));
    if (!request) throw new ApiError(404, 'request_not_found', 'There is no such request.');
    return { ...request, hostname: (await this.hosts.get(request.host_id)).hostname };
  }

  async list(query: ActionRequestQuery): Promise<Page<ActionRequestDto>> {
    const where = query.status ? { status: query.status } : {};
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(ActionRequest, 'request').where(where), ['id'], 'DESC', query),
    );
    const hosts = await this.hosts.byIds(page.items.map(({ host_id }) => host_id));
    return mapPage(page, (request) => ({
      ...request,
      hostname: hosts.get(request.host_id)?.hostname ?? request.host_id,
    }));
  }

  forget(before: string): Promise<void> {
    return this.database.deleteWhere(ActionRequest, 'expires_at < :before', { before });
  }

  async expire(): Promise<void> {
    await this.database.query((manager) =>
      manager.update(ActionRequest, { status: 'pending', expires_at: LessThan(timestamp()) }, { status: 'expired' }),
    );
  }

  private decide(id: string, actor: Actor, status: 'approved' | 'rejected', executionId: string | null): Promise<void> {
    return this.database.transaction(async (manager) => {
      const { host_id: hostId, hostname, action } = await this.get(id);
      const changes = { status, decided_by: actor.name, decided_at: timestamp(), execution_id: executionId };
      const { affected } = await manager.update(
        ActionRequest,
        { id, status: 'pending', expires_at: MoreThan(timestamp()) },
        changes,
      );
      if (!affected)
        throw new ApiError(409, 'request_decided', 'This request has been decided already, or has expired.');
      await this.audit.record(actor, `system.request_${status}`, hostTarget({ id: hostId, hostname }), {
        request_id: id,
        action,
      });
    });
  }
}
