import type { CheckStep } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { SYSTEM } from '../access/actor';
import { AlertsService } from '../alerts/alerts.service';
import { Cluster } from '../cluster/cluster.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { type OperationRecord, OperationsService } from '../operations/operations.service';
import { OffersService } from '../services-update/offers.service';
import { Settings } from '../settings/settings';
import { describeFailure, newStep, wasChanged } from './host-record';
import { PlanRun, PlanRunHost } from './plan.entity';
import type { Stage, StepStateDto } from './plans.dto';
import { Rollback } from './steps/rollback';
import type { Ending, Turn } from './steps/step';
import { Steps } from './steps/steps';

/** Refusals that pass by themselves. */
const PASSING = ['host_offline', 'run_active', 'queue_full', 'run_cancelled'];
/** A failure of these says that the new images are bad. */
const JUDGES: Stage[] = ['check', 'soak', 'services'];
/** These change nothing, so a cancel need not wait for them. */
const STOPPABLE: Stage[] = ['backup', 'check', 'soak'];

/** Takes one host through its steps. All that it knows is in the host's row and in the operations. */
@Injectable()
export class HostRunner {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly cluster: Cluster,
    private readonly operations: OperationsService,
    private readonly offers: OffersService,
    private readonly steps: Steps,
    private readonly rollback: Rollback,
    private readonly alerts: AlertsService,
  ) {}

  /** Goes as far as it can without waiting for an operation. */
  async advance(run: PlanRun, row: PlanRunHost): Promise<void> {
    for (let state = current(row); state; state = current(row)) {
      const ending = await this.takeTurn(run, row, state).catch((error: unknown): Ending | undefined => {
        if (!(error instanceof ApiError)) throw error;
        return PASSING.includes(error.code) ? undefined : { status: 'failed', message: error.message };
      });
      if (!ending) return;
      // The look before the first step can fail a later one.
      if (!row.steps.some(({ status }) => status === 'failed') || state.type === 'rollback')
        Object.assign(state, ending);
      if (
        state.status === 'failed' &&
        JUDGES.includes(state.type) &&
        (await this.rollback.undosFor(row.steps)).length > 0
      )
        row.steps.push(newStep('rollback'));
      await this.save(row);
    }
    await this.finish(run, row);
  }

  private async takeTurn(
    run: PlanRun,
    row: PlanRunHost,
    state: StepStateDto,
  ): Promise<Ending | { status: 'cancelled'; message: null } | undefined> {
    const found = await this.operations.byIds(state.operation_ids);
    const done = state.operation_ids.flatMap((id) => found.get(id) ?? []);
    const isStopping = run.cancel_requested && state.type !== 'rollback';
    const last = done.at(-1);
    if (last && !last.finished_at) {
      if (isStopping && STOPPABLE.includes(state.type) && !last.cancel_requested)
        await this.operations.withdraw([last.id]);
      return undefined;
    }
    const host = (await this.hosts.byIds([row.host_id])).get(row.host_id);
    if (!host) return { status: 'failed', message: 'The host was removed.' };
    if (isStopping && (!last || last.status === 'cancelled')) return { status: 'cancelled', message: null };
    if (last && last.status !== 'succeeded' && state.type !== 'rollback')
      return { status: 'failed', message: failureOf(last) };
    if (!host.online) return isStopping ? { status: 'cancelled', message: null } : this.giveUpOn(host);
    if (!row.baseline) await this.prepare(run, row, host);
    if (!state.started_at) {
      Object.assign(state, { status: 'running', started_at: timestamp() });
      await this.save(row);
    }

    const turn = this.turnOf(run, row, state, host, done);
    try {
      return await this.dispatch(run, row, turn);
    } catch (error) {
      // A step that has finished its work may still end as such. Only a further operation is refused.
      if (isStopping && error instanceof ApiError && error.code === 'run_cancelled')
        return { status: 'cancelled', message: null };
      throw error;
    }
  }

  private async dispatch({ spec }: PlanRun, row: PlanRunHost, turn: Turn): Promise<Ending | undefined> {
    const { state } = turn;
    const lastCheck = spec.steps.findLast((step): step is CheckStep => step.type === 'check');
    if (state.type === 'rollback') {
      const failedAt = row.steps.findIndex(({ status }) => status === 'failed');
      const failed = spec.steps[failedAt] ?? lastCheck;
      return this.rollback.advance(failed?.type === 'check' ? failed : undefined, turn);
    }
    const step = spec.steps[row.steps.indexOf(state)];
    if (step) return this.steps.advance(step, turn);
    if (!wasChanged(row.steps)) return { status: 'skipped', message: 'Nothing was changed.' };
    if ((state.started_at ?? '') > timestamp(-spec.rollout.soak_seconds * 1000)) return undefined;
    return lastCheck ? this.steps.advance(lastCheck, turn) : { status: 'succeeded', message: 'It stayed online.' };
  }

  /** So that a host is not left halfway by something that could have been known. */
  private async prepare({ spec }: PlanRun, row: PlanRunHost, host: HostDto): Promise<void> {
    for (const [index, step] of spec.steps.entries()) {
      await this.steps.require(step, host).catch((error: unknown) => {
        if (error instanceof ApiError && !PASSING.includes(error.code))
          Object.assign(row.steps[index] ?? {}, { status: 'failed', message: error.message });
        throw error;
      });
    }
    const looksAtContainers = spec.steps.some((step) => step.type === 'check' && step.containers);
    row.baseline = looksAtContainers && host.accepts.includes('services') ? await this.offers.running(host) : [];
  }

  private turnOf(run: PlanRun, row: PlanRunHost, state: StepStateDto, host: HostDto, done: OperationRecord[]): Turn {
    const follow = (operationId: string): Promise<void> =>
      this.database.transaction(async (manager) => {
        if (state.type !== 'rollback' && (await manager.existsBy(PlanRun, { id: run.id, cancel_requested: true })))
          throw new ApiError(409, 'run_cancelled', 'The run was cancelled.');
        const steps = row.steps.map((step) =>
          step === state ? { ...state, operation_ids: [...state.operation_ids, operationId] } : step,
        );
        await this.save({ ...row, steps });
      });
    const by = { ...SYSTEM, name: `plan ${run.spec.name}` };
    return {
      host,
      by,
      state,
      done,
      follow,
      steps: row.steps,
      startedAt: row.started_at ?? '',
      baseline: row.baseline ?? [],
    };
  }

  private async giveUpOn({ last_seen_at: lastSeen }: HostDto): Promise<Ending | undefined> {
    const { hostLostMs } = this.settings;
    if ((lastSeen ?? '') > timestamp(-hostLostMs) || (await this.cluster.areAgentsReconnecting())) return undefined;
    return { status: 'failed', message: `The host was offline for more than ${hostLostMs / 1000} s.` };
  }

  private finish(run: PlanRun, row: PlanRunHost): Promise<void> {
    const status =
      (['failed', 'cancelled'] as const).find((bad) => row.steps.some((step) => step.status === bad)) ?? 'succeeded';
    const message = status === 'failed' ? describeFailure(row.steps) : null;
    return this.database.transaction(async (manager) => {
      await manager.update(
        PlanRunHost,
        { run_id: row.run_id, seq: row.seq },
        { status, message, finished_at: timestamp() },
      );
      const subject = `${run.plan_id} ${row.host_id}`;
      if (status === 'succeeded') await this.alerts.resolve('plan_failed', subject);
      if (!message) return;
      const hostId = (await this.hosts.byIds([row.host_id])).has(row.host_id) ? row.host_id : null;
      await this.alerts.raise({
        kind: 'plan_failed',
        hostId,
        subject,
        message: `${run.spec.name}, ${row.hostname}: ${message}`,
        link: `/plan-runs/${run.id}`,
      });
    });
  }

  private async save({ run_id, seq, steps, baseline }: PlanRunHost): Promise<void> {
    await this.database.query((manager) => manager.update(PlanRunHost, { run_id, seq }, { steps, baseline }));
  }
}

/** After a step that failed or was cancelled, only a rollback is left to do. */
function current({ steps }: PlanRunHost): StepStateDto | undefined {
  const hasStopped = steps.some(({ status }) => status === 'failed' || status === 'cancelled');
  return steps.find(
    ({ type, status }) => (status === 'pending' || status === 'running') && (!hasStopped || type === 'rollback'),
  );
}

function failureOf({ error }: OperationRecord): string {
  return error?.message ?? 'Its operation was cancelled.';
}
