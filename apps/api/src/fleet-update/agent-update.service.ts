import { BUILD, type Outcome } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { type Initiator, SYSTEM } from '../access/actor';
import { AgentsService } from '../agents/agents.service';
import { AlertsService } from '../alerts/alerts.service';
import { AuditService } from '../audit/audit.service';
import { Cluster } from '../cluster/cluster.service';
import { Database } from '../database/database';
import { isUniqueViolation } from '../database/sql';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import type { Greeting } from '../hosts/presence.service';
import { ApiError } from '../http/api-error';
import { type OperationRecord, OperationsService } from '../operations/operations.service';
import { Settings } from '../settings/settings';
import { AgentBinaries } from './agent-binaries';
import { AgentUpdate } from './entities/agent-update.entity';

const SUCCEEDED: Outcome = { status: 'succeeded' };

/** Updates one host's agent. An agent cannot vouch for its own restart, so the hub decides how an update ended. */
@Injectable()
export class AgentUpdateService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly cluster: Cluster,
    private readonly operations: OperationsService,
    private readonly binaries: AgentBinaries,
    private readonly alerts: AlertsService,
    private readonly audit: AuditService,
    agents: AgentsService,
  ) {
    agents.hello.listen((greetings) => this.noteHellos(greetings));
    operations.onEnded('update', (operation) => this.recordEnd(operation));
    // A wrong version is no failure yet: the agent has until the time limit to come back with the right one.
    operations.setPolicy('update', {
      cancelRole: 'admin',
      whenForgotten: (hello) => (hello.agent_version === BUILD.version ? SUCCEEDED : null),
      whenReported: async ({ host_id: hostId }, outcome) => {
        const isUnproven =
          outcome.status === 'succeeded' && (await this.find(hostId))?.reconnected_version !== BUILD.version;
        return isUnproven ? null : outcome;
      },
    });
  }

  hostsInProgress(): Promise<Set<string>> {
    return this.database.query(
      async (manager) => new Set((await manager.find(AgentUpdate)).map(({ host_id }) => host_id)),
    );
  }

  /** Throws unless an update of this host could start now. */
  requireUpdatable(host: HostDto): void {
    if (host.online && !host.agent_behind)
      throw new ApiError(409, 'already_up_to_date', `${host.hostname} already runs agent ${host.agent_version}.`);
    this.operations.requireAvailable(host, 'update');
    this.binaries.require(host.os, host.arch);
  }

  /** Resolves with the operation's id. `alongside` runs in the transaction that saves it. */
  async start(hostId: string, by: Initiator, alongside?: (id: string) => Promise<unknown>): Promise<string> {
    const host = await this.hosts.get(hostId);
    const inProgress = new ApiError(
      409,
      'update_in_progress',
      `${host.hostname} is being updated already. Wait for that to end.`,
    );
    if (await this.find(hostId)) throw inProgress;
    this.requireUpdatable(host);
    const request = {
      host,
      kind: 'update',
      subject: `${host.agent_version} → ${BUILD.version}`,
      params: {},
      by,
    } as const;
    return this.operations.start(request, async (id) => {
      await this.database
        .query((manager) => manager.insert(AgentUpdate, { host_id: hostId, operation_id: id }))
        .catch((error: unknown) => {
          throw isUniqueViolation(error) ? inProgress : error;
        });
      await this.audit.record(by, 'host.update_dispatched', hostTarget(host), {
        operation_id: id,
        from: host.agent_version,
        to: BUILD.version,
      });
      await alongside?.(id);
    });
  }

  /** Fails each update that has shown no progress for the time limit. */
  async failOverdue(): Promise<void> {
    const limitMs = this.settings.updateTimeoutMs;
    const overdue = await this.operations.silentFor('update', limitMs);
    // What an agent did while its hub was down is known only once it is back.
    if (overdue.length === 0 || (await this.cluster.areAgentsReconnecting(limitMs))) return;
    for (const operation of overdue) {
      const version = (await this.find(operation.host_id))?.reconnected_version;
      const message =
        version && version !== BUILD.version
          ? `agent reconnected at version ${version}, expected ${BUILD.version}`
          : `agent did not ${version ? 'stay up' : 'reconnect'} at version ${BUILD.version} within ${limitMs / 1000} s`;
      await this.operations.giveUp(operation, { code: 'update_timeout', message });
    }
  }

  private find(hostId: string): Promise<AgentUpdate | null> {
    return this.database.query((manager) => manager.findOneBy(AgentUpdate, { host_id: hostId }));
  }

  private async noteHellos(greetings: Greeting[]): Promise<void> {
    const versions = new Map(greetings.map(({ hostId, hello }) => [hostId, hello.agent_version]));
    const hostIds = [...versions.keys()];
    for (const { host_id: hostId, operation_id: id } of await this.database.query((manager) =>
      manager.findBy(AgentUpdate, { host_id: In(hostIds) }),
    )) {
      if ((await this.operations.byIds([id])).get(id)?.status !== 'running') continue;
      await this.database.query((manager) =>
        manager.update(AgentUpdate, { host_id: hostId }, { reconnected_version: versions.get(hostId) }),
      );
    }
    await this.alerts.resolveEach(
      'update_failed',
      hostIds.filter((id) => versions.get(id) === BUILD.version),
    );
  }

  private async recordEnd({ id, host_id: hostId, status, error }: OperationRecord): Promise<void> {
    await this.database.query((manager) => manager.delete(AgentUpdate, { host_id: hostId }));
    if (status === 'cancelled') return;
    const host = await this.hosts.get(hostId);
    await this.audit.record(SYSTEM, `host.update_${status}`, hostTarget(host), {
      operation_id: id,
      version: host.agent_version,
      reason: error?.message,
    });
    if (error) {
      await this.alerts.raise({
        kind: 'update_failed',
        hostId,
        message: `The agent update of ${host.hostname} failed: ${error.message}`,
        link: `/operations/${id}`,
      });
    }
  }
}
