import { planRollout, type TargetStatus } from '@hostkeep/rollout';
import { Injectable, Logger } from '@nestjs/common';
import { In, IsNull, Not } from 'typeorm';
import { SYSTEM } from '../access/actor';
import { AlertsService } from '../alerts/alerts.service';
import { AuditService } from '../audit/audit.service';
import { Cluster } from '../cluster/cluster.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { wasChanged } from './host-record';
import { HostRunner } from './host-runner';
import { PlanHosts, sharedTag } from './plan-hosts';
import { PlanRun, PlanRunHost } from './plan.entity';
import type { PlanRunStatus } from './plans.dto';
import { noticeOf } from './report';

/** Carries out the runs. All that it knows is in the database, so a restart only delays them. */
@Injectable()
export class PlanWorker {
  private readonly logger = new Logger('Plans');

  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly cluster: Cluster,
    private readonly planHosts: PlanHosts,
    private readonly runner: HostRunner,
    private readonly alerts: AlertsService,
    private readonly audit: AuditService,
  ) {}

  async advance(): Promise<void> {
    const runs = await this.database.query((manager) =>
      manager.find(PlanRun, { where: { finished_at: IsNull() }, order: { id: 'ASC' } }),
    );
    const report = (error: unknown): void => this.logger.error(error);
    // One after another, so that two runs cannot both take a host, or two of a cluster.
    for (const run of runs) await this.admit(run).catch(report);
    const underWay =
      runs.length === 0
        ? []
        : await this.database.query((manager) => manager.findBy(PlanRunHost, { status: 'running' }));
    await Promise.all(
      runs.flatMap((run) =>
        underWay.filter(({ run_id: id }) => id === run.id).map((row) => this.runner.advance(run, row).catch(report)),
      ),
    );
  }

  /** Once no host is under way: starts the next batch, or ends the run. */
  private async admit(run: PlanRun): Promise<void> {
    if (await this.database.query((manager) => manager.existsBy(PlanRunHost, { run_id: run.id, status: 'running' })))
      return;
    const rows = await this.rowsOf(run);
    const pending = rows.filter(({ status }) => status === 'pending');
    const hosts = await this.hosts.byIds(pending.map(({ host_id }) => host_id));
    const { rollout } = run.spec;
    const obstacleOf = await this.planHosts.obstacles(
      run.spec,
      rows.filter(({ status }) => status === 'failed').map(({ host_id }) => host_id),
    );
    const areExclusive = (a: HostDto | undefined, b: HostDto | undefined): boolean =>
      !!a && !!b && (a.id === b.id || !!sharedTag(rollout.exclusive_tags, a, b));
    const taken = await this.takenByOthers(run);
    const isTaken = ({ host_id: id }: PlanRunHost): boolean =>
      taken.some((other) => areExclusive(hosts.get(id), other));
    const reasonOf = ({ host_id: id }: PlanRunHost): string | null => {
      const host = hosts.get(id);
      return host ? obstacleOf(host) : 'The host was removed.';
    };

    // To the shared rule, a host that cannot start now is not there. It takes its place again when it can.
    const inLine = rows
      .filter((row) => row.status !== 'pending' || (!reasonOf(row) && !isTaken(row)))
      .map((row) => ({ row, status: statusForRule(row) }));
    const next = planRollout(inLine, rollout.batch_size, () => ({ verdict: 'start' }), {
      canary: rollout.canary,
      maxFailures: rollout.max_failures,
      areExclusive: (a, b) => areExclusive(hosts.get(a.row.host_id), hosts.get(b.row.host_id)),
    });
    if (next.action === 'halt') return this.end(run, 'halted');
    if (run.cancel_requested) return this.end(run, 'cancelled');
    if (pending.length === 0) return this.end(run, 'completed');
    if (run.closes_at <= timestamp()) return this.end(run, 'expired');
    if (next.action === 'start')
      return this.unlessStopped(
        run,
        next.targets.map(({ row }) => [row, { status: 'running', started_at: timestamp() }]),
      );
    if (pending.some(isTaken) || (await this.cluster.areAgentsReconnecting())) return;
    await this.unlessStopped(
      run,
      pending.map((row) => [row, { status: 'skipped', message: reasonOf(row), finished_at: timestamp() }]),
    );
  }

  private unlessStopped({ id }: PlanRun, changes: [PlanRunHost, Partial<PlanRunHost>][]): Promise<void> {
    return this.database.transaction(async (manager) => {
      // A write, so that a pause which crosses this is either seen or comes after it.
      const { affected } = await manager.update(
        PlanRun,
        { id, status: 'running', cancel_requested: false },
        { status: 'running' },
      );
      for (const [{ seq }, change] of affected ? changes : [])
        await manager.update(PlanRunHost, { run_id: id, seq }, change);
    });
  }

  private async takenByOthers({ id }: PlanRun): Promise<HostDto[]> {
    const rows = await this.database.query((manager) =>
      manager.find(PlanRunHost, { select: ['host_id'], where: { status: 'running', run_id: Not(id) } }),
    );
    return [...(await this.hosts.byIds(rows.map(({ host_id }) => host_id))).values()];
  }

  private end(run: PlanRun, status: PlanRunStatus): Promise<void> {
    return this.database.transaction(async (manager) => {
      const changes = { status, finished_at: timestamp() };
      await manager.update(PlanRun, { id: run.id, status: In(['running', 'paused']) }, changes);
      await this.audit.record(
        SYSTEM,
        `plan.run_${status}`,
        { type: 'plan', id: run.plan_id, name: run.spec.name },
        { run_id: run.id },
      );
      await this.alerts.report({
        ...noticeOf({ ...run, ...changes }, await this.rowsOf(run)),
        link: `/plan-runs/${run.id}`,
      });
    });
  }

  private rowsOf({ id }: PlanRun): Promise<PlanRunHost[]> {
    return this.database.query((manager) =>
      manager.find(PlanRunHost, { where: { run_id: id }, order: { seq: 'ASC' } }),
    );
  }
}

/** A host that had nothing to do is no canary. */
function statusForRule({ status, steps }: PlanRunHost): TargetStatus {
  return status === 'cancelled' || (status === 'succeeded' && !wasChanged(steps)) ? 'skipped' : status;
}
