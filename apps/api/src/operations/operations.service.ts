import { type Failure, familyRefusal, OPERATION_KINDS, type OperationKind, type Outcome } from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { type Actor, type Initiator, requireRole } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, paginate } from '../http/page';
import { OperationDispatcher } from './operation-dispatcher';
import { OperationLogLine } from './operation-log-line.entity';
import { OperationPolicies, type OperationPolicy } from './operation-policy';
import { OperationReports } from './operation-reports';
import { OperationStore } from './operation-store';
import { Operation } from './operation.entity';
import type { LogLineDto, LogQuery, OperationDto, OperationQuery } from './operations.dto';

const MAX_SUBJECT_LENGTH = 200;
const MAX_WAITING_PER_HOST = 100;

export interface OperationRequest {
  host: HostDto;
  kind: OperationKind;
  subject: string;
  params: object;
  /** Stored encrypted, and given to the host as `params.secrets`. */
  secrets?: object;
  reason?: string | null;
  by: Initiator;
}

export type OperationRecord = Readonly<Operation>;

@Injectable()
export class OperationsService {
  private readonly logger = new Logger('Operations');
  constructor(
    private readonly database: Database,
    private readonly store: OperationStore,
    private readonly policies: OperationPolicies,
    private readonly dispatcher: OperationDispatcher,
    private readonly reports: OperationReports,
    private readonly hosts: HostsService,
    private readonly audit: AuditService,
  ) {}

  /** Throws unless the host could take such an operation now. */
  requireAvailable(host: HostDto, kind: OperationKind): void {
    if (!host.online)
      throw new ApiError(
        409,
        'host_offline',
        `${host.hostname} is offline. ${host.transport === 'ssh' ? 'Check its SSH login' : 'Start its agent'}, then try again.`,
      );
    this.requireAccepted(host, kind);
  }

  requireAccepted(host: HostDto, kind: OperationKind): void {
    const { family } = OPERATION_KINDS[kind];
    if (host.transport === 'ssh' && host.accepts.length > 0 && !host.accepts.includes(family))
      throw new ApiError(409, 'agent_required', `${host.hostname} is reached by SSH, and "${family}" needs an agent.`);
    if (!host.accepts.includes(family))
      throw new ApiError(409, 'refused_by_host', familyRefusal(host.hostname, family));
  }

  /** Saves the operation and then sends it. `alongside` runs in the same transaction, for the audit entry. */
  async start(request: OperationRequest, alongside: (id: string) => Promise<void>): Promise<string> {
    const { host, kind, subject, params, secrets, reason, by } = request;
    this.requireAvailable(host, kind);
    const id = newId();
    await this.database.transaction(async (manager) => {
      if ((await manager.countBy(Operation, { host_id: host.id, status: 'queued' })) >= MAX_WAITING_PER_HOST) {
        throw new ApiError(
          429,
          'queue_full',
          `${MAX_WAITING_PER_HOST} operations are waiting for ${host.hostname}. Let them run, or cancel some.`,
        );
      }
      await manager.insert(Operation, {
        id,
        host_id: host.id,
        kind,
        lane: OPERATION_KINDS[kind].lane,
        status: 'queued',
        subject: subject.length > MAX_SUBJECT_LENGTH ? `${subject.slice(0, MAX_SUBJECT_LENGTH - 1)}…` : subject,
        params: secrets ? this.dispatcher.withSecrets(id, params, secrets) : params,
        reason: reason || null,
        requested_by: by.name,
        cancel_requested: false,
        created_at: timestamp(),
      });
      await alongside(id);
    });
    // It is accepted now, and the caller must hear so. The sweep sends what this could not.
    await this.dispatcher.dispatch(host.id).catch((error: unknown) => this.logger.error(error));
    return id;
  }

  /** See OperationReports.outcome. */
  onOutcome(kind: OperationKind, listener: (operation: OperationRecord, outcome: Outcome) => Promise<void>): void {
    this.reports.outcome.listen(({ operation, outcome }) =>
      operation.kind === kind ? listener(operation, outcome) : undefined,
    );
  }

  /** See OperationStore.ended. */
  onEnded(kind: OperationKind, listener: (operation: OperationRecord) => Promise<void>): void {
    this.store.ended.listen((operation) => (operation.kind === kind ? listener(operation) : undefined));
  }

  onAnyEnded(listener: (operation: OperationRecord) => void): void {
    this.store.ended.listen(listener);
  }

  countActive(): Promise<Record<'queued' | 'running', number>> {
    return this.database.query(async (manager) => ({
      queued: await manager.countBy(Operation, { status: 'queued' }),
      running: await manager.countBy(Operation, { status: 'running' }),
    }));
  }

  setPolicy(kind: OperationKind, policy: Partial<OperationPolicy>): void {
    this.policies.set(kind, policy);
  }

  /** Those that are running, and have shown no new progress for `ms`. */
  silentFor(kind: OperationKind, ms: number): Promise<OperationRecord[]> {
    return this.store.silentFor(kind, ms);
  }

  giveUp(operation: OperationRecord, error: Failure): Promise<void> {
    return this.dispatcher.giveUp(operation, { status: 'failed', error });
  }

  byIds(ids: string[]): Promise<Map<string, OperationRecord>> {
    return this.store.byIds(ids);
  }

  busyHosts(kinds: OperationKind[], hostIds: string[]): Promise<Set<string>> {
    return this.store.busyHosts(kinds, hostIds);
  }

  wholeLog(id: string): Promise<LogLineDto[]> {
    return this.store.wholeLog(id);
  }

  /** A module's own cancel. Never call it inside a transaction: it waits for the host's turn. */
  async withdraw(ids: string[]): Promise<void> {
    for (const operation of (await this.store.byIds(ids)).values())
      if (!operation.finished_at) await this.dispatcher.cancel(operation);
  }

  async get(id: string): Promise<OperationDto> {
    const operation = await this.find(id);
    return this.toDto(operation, await this.hosts.byIds([operation.host_id]));
  }

  async list(query: OperationQuery): Promise<Page<OperationDto>> {
    const { host, status, kind } = query;
    const where = { ...(host && { host_id: host }), ...(status && { status }), ...(kind && { kind }) };
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(Operation, 'operation').where(where), ['id'], 'DESC', query),
    );
    const hosts = await this.hosts.byIds(page.items.map(({ host_id }) => host_id));
    return mapPage(page, (operation) => this.toDto(operation, hosts));
  }

  async log(id: string, query: LogQuery): Promise<Page<LogLineDto>> {
    await this.find(id);
    const where = { operation_id: id, seq: MoreThan(query.after ?? 0) };
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(OperationLogLine, 'line').where(where), ['seq'], 'ASC', query),
    );
    return mapPage(page, ({ seq, at, level, text }) => ({ seq, at, level, text }));
  }

  async cancel(id: string, actor: Actor): Promise<OperationDto> {
    const operation = await this.find(id);
    requireRole(actor, this.policies.of(operation.kind).cancelRole);
    if (operation.finished_at) {
      throw new ApiError(
        409,
        'operation_finished',
        `The operation has ended as "${operation.status}", so there is nothing to cancel.`,
      );
    }
    await this.audit.record(
      actor,
      'operation.cancelled',
      { type: 'operation', id, name: operation.subject },
      { kind: operation.kind },
    );
    await this.dispatcher.cancel(operation);
    return this.get(id);
  }

  private async find(id: string): Promise<Operation> {
    const operation = await this.store.find(id);
    if (!operation)
      throw new ApiError(404, 'operation_not_found', 'There is no such operation. Its host may have been removed.');
    return operation;
  }
  private toDto(operation: Operation, hosts: Map<string, HostDto>): OperationDto {
    const {
      params: _params,
      lane: _lane,
      accepted_at: _acceptedAt,
      progressed_at: _progressedAt,
      ...shown
    } = operation;
    const hostname = hosts.get(operation.host_id)?.hostname ?? operation.host_id;
    return { ...shown, hostname, cancel_role: this.policies.of(operation.kind).cancelRole };
  }
}
