import { Injectable } from '@nestjs/common';
import { In, IsNull } from 'typeorm';
import { Database } from '../database/database';
import { mapPage, type Page, type PageQuery, paginate } from '../http/page';
import { stagesOf } from './host-record';
import { PlanRunsService } from './plan-runs.service';
import { Plan, PlanRun, PlanRunHost } from './plan.entity';
import {
  type HostCountsDto,
  type PlanDto,
  type PlanQuery,
  type PlanRunDto,
  type PlanRunHostDto,
  type PlanRunQuery,
  STEP_STATUSES,
  type StepStatus,
} from './plans.dto';
import { PlansService } from './plans.service';
import { renderReport } from './report';

@Injectable()
export class PlanViews {
  constructor(
    private readonly database: Database,
    private readonly plans: PlansService,
    private readonly runs: PlanRunsService,
  ) {}

  async list({ enabled, ...query }: PlanQuery): Promise<Page<PlanDto>> {
    const page = await this.database.query((manager) =>
      paginate(
        manager.createQueryBuilder(Plan, 'plan').where(enabled === undefined ? {} : { enabled }),
        ['name', 'id'],
        'ASC',
        query,
      ),
    );
    return { ...page, items: await this.withLastRuns(page.items) };
  }

  async get(id: string): Promise<PlanDto> {
    return (await this.withLastRuns([await this.plans.find(id)]))[0] as PlanDto;
  }

  async listRuns({ plan, active, ...query }: PlanRunQuery): Promise<Page<PlanRunDto>> {
    const where = { ...(plan && { plan_id: plan }), ...(active && { finished_at: IsNull() }) };
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(PlanRun, 'run').where(where), ['id'], 'DESC', query),
    );
    return { ...page, items: await this.withCounts(page.items) };
  }

  async run(id: string): Promise<PlanRunDto> {
    return (await this.withCounts([await this.runs.find(id)]))[0] as PlanRunDto;
  }

  async hosts(id: string, query: PageQuery): Promise<Page<PlanRunHostDto>> {
    await this.runs.find(id);
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(PlanRunHost, 'host').where({ run_id: id }), ['seq'], 'ASC', query),
    );
    return mapPage(page, ({ run_id: _runId, seq: _seq, baseline: _baseline, ...shown }) => shown);
  }

  async report(id: string): Promise<string> {
    const run = await this.runs.find(id);
    return renderReport(
      run,
      await this.database.query((manager) =>
        manager.find(PlanRunHost, { where: { run_id: id }, order: { seq: 'ASC' } }),
      ),
    );
  }

  private async withLastRuns(plans: Plan[]): Promise<PlanDto[]> {
    if (plans.length === 0) return [];
    const isLatest = 'run.id IN (SELECT MAX(id) FROM plan_runs WHERE plan_id IN (:...ids) GROUP BY plan_id)';
    const runs = await this.withCounts(
      await this.database.query((manager) =>
        manager
          .createQueryBuilder(PlanRun, 'run')
          .where(isLatest, { ids: plans.map(({ id }) => id) })
          .getMany(),
      ),
    );
    return plans.map((plan) => ({ ...plan, last_run: runs.find(({ plan_id: id }) => id === plan.id) ?? null }));
  }

  private async withCounts(runs: PlanRun[]): Promise<PlanRunDto[]> {
    if (runs.length === 0) return [];
    const counts = await this.database.query((manager) =>
      manager
        .createQueryBuilder(PlanRunHost, 'host')
        .select(['run_id', 'status', 'COUNT(*) AS total'])
        .where({ run_id: In(runs.map(({ id }) => id)) })
        .groupBy('run_id, status')
        .getRawMany<{ run_id: string; status: StepStatus; total: string | number }>(),
    );
    return runs.map(({ spec, ...run }) => {
      const countOf = (status: StepStatus): number =>
        Number(counts.find((row) => row.run_id === run.id && row.status === status)?.total ?? 0);
      const hosts = Object.fromEntries(STEP_STATUSES.map((status) => [status, countOf(status)])) as Record<
        StepStatus,
        number
      > satisfies HostCountsDto;
      return { ...run, name: spec.name, stages: stagesOf(spec), hosts };
    });
  }
}
