import { BUILD } from '@hostkeep/contracts';
import { type Admission, planRollout, type RolloutStatus, TARGET_STATUSES } from '@hostkeep/rollout';
import { Injectable } from '@nestjs/common';
import { type Initiator, SYSTEM } from '../access/actor';
import { AlertsService } from '../alerts/alerts.service';
import { type AuditDetails, AuditService, type AuditTarget } from '../audit/audit.service';
import { Cluster } from '../cluster/cluster.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { type OperationRecord, OperationsService } from '../operations/operations.service';
import { AgentUpdateService } from './agent-update.service';
import { FleetUpdateHost } from './entities/fleet-update-host.entity';
import { FleetUpdate } from './entities/fleet-update.entity';

const OFFLINE = 'host went offline';

export function rolloutTarget({ id, target_version: version }: FleetUpdate): AuditTarget {
  return { type: 'fleet_update', id, name: version };
}

/** Carries out the running rolling update. All that it knows is in the database, so a restart only pauses it. */
@Injectable()
export class FleetUpdateWorker {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly cluster: Cluster,
    private readonly updates: AgentUpdateService,
    private readonly alerts: AlertsService,
    private readonly audit: AuditService,
    operations: OperationsService,
  ) {
    operations.onEnded('update', (operation) => this.recordEnd(operation));
  }

  /** Takes every step that can be taken now. */
  advance(): Promise<void> {
    return this.cluster.exclusive('rolling update', async () => {
      const rollout = await this.database.query((manager) => manager.findOneBy(FleetUpdate, { status: 'running' }));
      if (rollout) while (await this.step(rollout));
    });
  }

  /** Hosts that have begun go on to their own end. False if the rollout had ended. */
  cancel(rollout: FleetUpdate, by: Initiator): Promise<boolean> {
    return this.cluster.exclusive('rolling update', () => this.end(rollout, 'cancelled', by));
  }

  /** Only those that the rule looks at: the first of each status, and the next batch. */
  private decisiveTargets({ id, batch_size: size }: FleetUpdate): Promise<FleetUpdateHost[]> {
    const firsts = TARGET_STATUSES.map(
      (status) =>
        `SELECT position FROM (SELECT position FROM fleet_update_hosts WHERE fleet_update_id = :id AND status = '${status}' ORDER BY position LIMIT ${status === 'pending' ? size : 1}) first_${status}`,
    );
    return this.database.query((manager) =>
      manager
        .createQueryBuilder(FleetUpdateHost, 'target')
        .where(`target.fleet_update_id = :id AND target.position IN (${firsts.join(' UNION ALL ')})`, { id })
        .orderBy('target.position')
        .getMany(),
    );
  }

  /** Resolves with whether there may be another step at once. */
  private async step(rollout: FleetUpdate): Promise<boolean> {
    const targets = await this.decisiveTargets(rollout);
    const next = targets.filter(({ status }) => status === 'pending');
    // Somebody may have started one by hand. Once that has ended, the host is skipped or has its turn.
    const busy = await this.updates.hostsInProgress();
    const hosts = await this.hosts.byIds(next.map(({ host_id }) => host_id));
    const areReconnecting = await this.cluster.areAgentsReconnecting();
    const step = planRollout(targets, rollout.batch_size, ({ host_id: id }) =>
      busy.has(id) ? { verdict: 'wait' } : this.admit(rollout, hosts.get(id), areReconnecting),
    );
    switch (step.action) {
      case 'wait':
        return false;
      case 'complete':
        return this.complete(rollout).then(() => false);
      case 'halt':
        return this.halt(rollout, step.target).then(() => false);
      case 'skip':
        return this.mark(step.target, { status: 'skipped' }).then(() => true);
      case 'fail':
        return this.mark(step.target, { status: 'failed', failed_reason: step.reason }).then(() => true);
      case 'start':
        for (const target of step.targets) if (!(await this.start(rollout, target))) break;
        return false;
    }
  }

  private admit(
    { target_version: target }: FleetUpdate,
    host: HostDto | undefined,
    areReconnecting: boolean,
  ): Admission {
    if (!host || host.agent_version === target) return { verdict: 'skip' };
    if (target !== BUILD.version) return { verdict: 'fail', reason: `the hub is now at version ${BUILD.version}` };
    if (!host.online) return areReconnecting ? { verdict: 'wait' } : { verdict: 'fail', reason: OFFLINE };
    try {
      this.updates.requireUpdatable(host);
      return { verdict: 'start' };
    } catch (error) {
      if (error instanceof ApiError) return { verdict: 'fail', reason: error.message };
      throw error;
    }
  }

  /** False if the host changed since it was admitted. The next step judges it afresh. */
  private async start(rollout: FleetUpdate, target: FleetUpdateHost): Promise<boolean> {
    const follow = async (jobId: string): Promise<void> => {
      await this.mark(target, { status: 'running', job_id: jobId });
      await this.database.query((manager) =>
        manager.update(FleetUpdate, { id: rollout.id }, { current_host_id: target.host_id }),
      );
    };
    try {
      await this.updates.start(target.host_id, { ...SYSTEM, name: `rolling update by ${rollout.started_by}` }, follow);
      return true;
    } catch (error) {
      if (error instanceof ApiError) return false;
      throw error;
    }
  }

  private async recordEnd({ id, status, error }: OperationRecord): Promise<void> {
    const changes =
      status === 'succeeded'
        ? { status }
        : { status: 'failed' as const, failed_reason: error?.message ?? 'its update was cancelled' };
    await this.database.query((manager) => manager.update(FleetUpdateHost, { job_id: id }, changes));
  }

  private async mark({ fleet_update_id, host_id }: FleetUpdateHost, changes: Partial<FleetUpdateHost>): Promise<void> {
    await this.database.query((manager) => manager.update(FleetUpdateHost, { fleet_update_id, host_id }, changes));
  }

  private complete(rollout: FleetUpdate): Promise<void> {
    return this.database.transaction(async () => {
      if (await this.end(rollout, 'completed', SYSTEM, { current_host_id: null }))
        await this.alerts.resolve('fleet_update_halted', null);
    });
  }

  private halt(
    rollout: FleetUpdate,
    { host_id: hostId, job_id: jobId, failed_reason: cause }: FleetUpdateHost,
  ): Promise<void> {
    return this.database.transaction(async () => {
      const hostname = (await this.hosts.byIds([hostId])).get(hostId)?.hostname ?? hostId;
      const reason = jobId ? `update failed on host ${hostname}` : (cause ?? '');
      const details = { host_id: hostId, hostname, reason, operation_id: jobId };
      if (!(await this.end(rollout, 'halted', SYSTEM, { current_host_id: hostId, halted_reason: reason }, details)))
        return;
      const message = `The rolling update to ${rollout.target_version} halted on ${hostname}: ${cause ?? ''}`;
      await this.alerts.raise({ kind: 'fleet_update_halted', hostId: null, message, link: '/settings/fleet-update' });
    });
  }

  private end(
    rollout: FleetUpdate,
    status: RolloutStatus,
    by: Initiator,
    changes: Partial<FleetUpdate> = {},
    details: AuditDetails = {},
  ): Promise<boolean> {
    return this.database.transaction(async (manager) => {
      const { affected } = await manager.update(
        FleetUpdate,
        { id: rollout.id, status: 'running' },
        { ...changes, status, completed_at: timestamp() },
      );
      if (affected) await this.audit.record(by, `fleet.update_${status}`, rolloutTarget(rollout), details);
      return affected === 1;
    });
  }
}
