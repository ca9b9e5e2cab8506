import { Injectable } from '@nestjs/common';
import { IsNull, LessThanOrEqual } from 'typeorm';
import { type Actor, type Initiator, SYSTEM } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { newId, timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { Settings } from '../settings/settings';
import { newStep, stagesOf } from './host-record';
import { PlanHosts } from './plan-hosts';
import { Plan, PlanRun, PlanRunHost } from './plan.entity';
import { nextWindow, PlansService, planTarget } from './plans.service';

const MINUTES_WITHOUT_WINDOW = 24 * 60;
const BY = { ...SYSTEM, name: 'schedule' };

/** Starts runs, and takes what people ask of them. The worker does the rest. */
@Injectable()
export class PlanRunsService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly plans: PlansService,
    private readonly planHosts: PlanHosts,
    private readonly audit: AuditService,
  ) {}

  async find(id: string): Promise<PlanRun> {
    const run = await this.database.query((manager) => manager.findOneBy(PlanRun, { id }));
    if (!run) throw new ApiError(404, 'plan_run_not_found', 'There is no such run. Its plan may have been deleted.');
    return run;
  }

  startNow(planId: string, expectedHosts: number | undefined, actor: Actor): Promise<string> {
    return this.database.transaction(async (manager) => {
      await manager.update(Plan, { id: planId }, { id: planId });
      const plan = await this.plans.find(planId);
      await this.plans.requireIdle(plan);
      const { length } = await this.planHosts.select(plan.spec);
      if (length === 0)
        throw new ApiError(409, 'no_hosts', 'The plan has no hosts. Give it hosts, or tags that hosts have.');
      if (length !== (expectedHosts ?? length))
        throw new ApiError(
          409,
          'selection_changed',
          `The plan has ${length} hosts now, and not ${expectedHosts}. Look at its preview again.`,
        );
      return this.start(plan, timestamp(), actor);
    });
  }

  /** A window that closed while the hub was down gives a run that ends at once, so that its report says so. */
  async openWindows(): Promise<void> {
    for (const plan of await this.database.query((manager) =>
      manager.findBy(Plan, { next_window_at: LessThanOrEqual(timestamp()) }),
    )) {
      const opensAt = plan.next_window_at ?? '';
      await this.database.transaction(async (manager) => {
        const { affected } = await manager.update(
          Plan,
          { id: plan.id, next_window_at: opensAt },
          { next_window_at: nextWindow(plan.spec) },
        );
        if (affected && !(await manager.existsBy(PlanRun, { plan_id: plan.id, finished_at: IsNull() })))
          await this.start(plan, opensAt, BY);
      });
    }
  }

  /** Doing it twice is no error. */
  steer(id: string, wish: 'paused' | 'resumed' | 'cancel_requested', actor: Actor): Promise<void> {
    const changes = {
      paused: { status: 'paused' },
      resumed: { status: 'running' },
      cancel_requested: { cancel_requested: true },
    } as const;
    return this.database.transaction(async (manager) => {
      const { plan_id: planId, spec } = await this.find(id);
      const { affected } = await manager.update(PlanRun, { id, finished_at: IsNull() }, changes[wish]);
      if (!affected)
        throw new ApiError(
          409,
          'plan_run_finished',
          'This run has ended. Run the plan again for the hosts that are left.',
        );
      await this.audit.record(actor, `plan.run_${wish}`, planTarget({ id: planId, name: spec.name }), { run_id: id });
    });
  }

  async expire(): Promise<void> {
    await this.database.deleteWhere(PlanRun, 'finished_at < :before', {
      before: timestamp(-this.settings.historyKeepMs),
    });
  }

  private start(plan: Plan, opensAt: string, by: Initiator): Promise<string> {
    return this.database.transaction(async (manager) => {
      const [id, { spec }] = [newId(), plan];
      const closesAt = new Date(
        Date.parse(opensAt) + (spec.window?.duration_minutes ?? MINUTES_WITHOUT_WINDOW) * 60_000,
      ).toISOString();
      await manager.insert(PlanRun, {
        id,
        plan_id: plan.id,
        spec,
        status: 'running',
        cancel_requested: false,
        started_by: by.name,
        started_at: timestamp(),
        closes_at: closesAt,
      });
      const steps = stagesOf(spec).map(newStep);
      const rows = (await this.planHosts.select(spec)).map(({ id: hostId, hostname }, seq) => ({
        run_id: id,
        seq,
        host_id: hostId,
        hostname,
        status: 'pending' as const,
        steps,
      }));
      await inChunks(rows, (chunk) => manager.insert(PlanRunHost, chunk));
      await this.audit.record(by, 'plan.run_started', planTarget(plan), { run_id: id, hosts: rows.length });
      return id;
    });
  }
}
