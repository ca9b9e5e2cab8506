import type { PlanSpec } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import type { Actor } from '../access/actor';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, timestamp, unixTime } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { DEFAULT_LIMIT, invalidCursor, type PageQuery } from '../http/page';
import { ReleaseInstallsService } from '../ota/release-installs.service';
import { nextRun, requireSchedule } from '../scheduling/schedule';
import { JobsService, requireLive } from '../snapshots/jobs/jobs.service';
import { PlanHosts } from './plan-hosts';
import { Plan, PlanRun } from './plan.entity';
import type { HostForecastDto, PlanPreviewDto } from './plans.dto';
import { Steps } from './steps/steps';

export function planTarget({ id, name }: Pick<Plan, 'id' | 'name'>): AuditTarget {
  return { type: 'plan', id, name };
}

export function nextWindow({ window }: PlanSpec): string | null {
  const time = window && nextRun(window.cron, window.timezone, unixTime());
  return time ? new Date(time * 1000).toISOString() : null;
}

@Injectable()
export class PlansService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly jobs: JobsService,
    private readonly releases: ReleaseInstallsService,
    private readonly planHosts: PlanHosts,
    private readonly steps: Steps,
    private readonly audit: AuditService,
  ) {}

  async find(id: string): Promise<Plan> {
    const plan = await this.database.query((manager) => manager.findOneBy(Plan, { id }));
    if (!plan) throw new ApiError(404, 'plan_not_found', 'There is no such plan. GET /api/plans lists their ids.');
    return plan;
  }

  /** It is off. */
  async create(spec: PlanSpec, actor: Actor): Promise<string> {
    await this.requireSound(spec);
    const plan: Plan = {
      id: newId(),
      name: spec.name,
      spec,
      enabled: false,
      next_window_at: null,
      created_at: timestamp(),
      updated_at: timestamp(),
    };
    await this.database.transaction(async (manager) => {
      await manager.insert(Plan, plan);
      await this.audit.record(actor, 'plan.created', planTarget(plan), { steps: spec.steps.map(({ type }) => type) });
    });
    return plan.id;
  }

  /** A run that is under way keeps the steps that it began with. */
  async update(id: string, spec: PlanSpec, actor: Actor): Promise<void> {
    await this.requireSound(spec);
    await this.database.transaction(async (manager) => {
      const { enabled } = await this.find(id);
      await manager.update(
        Plan,
        { id },
        { name: spec.name, spec, next_window_at: enabled ? nextWindow(spec) : null, updated_at: timestamp() },
      );
      await this.audit.record(actor, 'plan.changed', planTarget({ id, name: spec.name }), {
        steps: spec.steps.map(({ type }) => type),
      });
    });
  }

  setEnabled(id: string, enabled: boolean, actor: Actor): Promise<void> {
    return this.database.transaction(async (manager) => {
      const plan = await this.find(id);
      if (plan.enabled === enabled) return;
      await manager.update(
        Plan,
        { id },
        { enabled, next_window_at: enabled ? nextWindow(plan.spec) : null, updated_at: timestamp() },
      );
      await this.audit.record(actor, enabled ? 'plan.enabled' : 'plan.disabled', planTarget(plan));
    });
  }

  remove(id: string, actor: Actor): Promise<void> {
    return this.database.transaction(async (manager) => {
      const plan = await this.find(id);
      await manager.update(Plan, { id }, { enabled: false });
      await this.requireIdle(plan);
      await manager.delete(Plan, { id });
      await this.audit.record(actor, 'plan.deleted', planTarget(plan));
    });
  }

  async requireIdle({ id, name }: Plan): Promise<void> {
    const run = await this.database.query((manager) =>
      manager.findOneBy(PlanRun, { plan_id: id, finished_at: IsNull() }),
    );
    if (run)
      throw new ApiError(409, 'plan_running', `"${name}" is running. Wait for it, or cancel it.`, { run_id: run.id });
  }

  /** It changes nothing, and starts no scan. */
  async preview(id: string, { cursor = '0', limit = DEFAULT_LIMIT }: PageQuery): Promise<PlanPreviewDto> {
    if (!/^\d{1,9}$/.test(cursor)) throw invalidCursor();
    const { spec } = await this.find(id);
    const [hosts, obstacleOf, end] = [
      await this.planHosts.select(spec),
      await this.planHosts.obstacles(spec),
      Number(cursor) + limit,
    ];
    const items = await Promise.all(
      hosts.slice(Number(cursor), end).map(async (host): Promise<HostForecastDto> => ({
        host_id: host.id,
        hostname: host.hostname,
        skipped: obstacleOf(host),
        steps: await Promise.all(spec.steps.map((step) => this.steps.forecast(step, host))),
      })),
    );
    return { items, total: hosts.length, next_cursor: end < hosts.length ? String(end) : null };
  }

  private async requireSound({ window, host_ids: ids, steps }: PlanSpec): Promise<void> {
    if (window) requireSchedule(window.cron, window.timezone, unixTime(), ['window.cron', 'window.timezone']);
    const known = await this.hosts.byIds(ids);
    for (const id of ids) if (!known.has(id)) await this.hosts.get(id);
    for (const step of steps) {
      if (step.type === 'ota') await this.releases.versionOf(step.release_id);
      for (const id of step.type === 'backup' ? step.job_ids : []) requireLive(await this.jobs.get(id));
    }
  }
}
