import type { BackupTask, OperationKind, PlanStep } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { HostDto } from '../../hosts/hosts.dto';
import { ApiError } from '../../http/api-error';
import { SnapshotsService } from '../../snapshots/catalog/snapshots.service';
import { type JobRecord, JobsService } from '../../snapshots/jobs/jobs.service';
import { RunsService } from '../../snapshots/runs/runs.service';
import type { ForecastDto } from '../plans.dto';
import { type Ending, listed, type Step, type Turn } from './step';

type Spec = Extract<PlanStep, { type: 'backup' }>;

const NO_JOB = 'It has no backup job.';

@Injectable()
export class BackupStep implements Step<Spec> {
  constructor(
    private readonly jobs: JobsService,
    private readonly runs: RunsService,
    private readonly snapshots: SnapshotsService,
  ) {}

  needs({ allow_none: allowNone }: Spec): OperationKind[] {
    return allowNone ? [] : ['backup'];
  }

  async require({ job_ids: ids, allow_none: allowNone }: Spec, host: HostDto): Promise<JobRecord[]> {
    const jobs = (await this.jobs.live(host.id)).filter(({ id }) => ids.length === 0 || ids.includes(id));
    if (jobs.length > 0 || allowNone) return jobs;
    throw new ApiError(409, 'no_backup_job', `${NO_JOB} Give it one, or let the step pass hosts without.`);
  }

  async forecast(spec: Spec, host: HostDto): Promise<ForecastDto> {
    const names = (await this.require(spec, host)).map(({ name }) => name);
    return names.length > 0
      ? { verdict: 'act', message: `Runs ${listed(names)}.` }
      : { verdict: 'nothing', message: NO_JOB };
  }

  async advance(spec: Spec, { host, by, state, done, follow }: Turn): Promise<Ending | undefined> {
    const last = done.at(-1);
    if (last && state.snapshots.length < done.length) {
      const { job_id, run_id } = last.params as BackupTask;
      const [{ name, collapse }, snapshot] = [
        await this.jobs.get(job_id),
        await this.snapshots.protect(job_id, run_id, spec.protect_hours),
      ];
      if (snapshot.is_collapsed)
        return {
          status: 'failed',
          message: `The backup of ${name} is nearly empty: ${collapse ?? 'a source shrank'}.`,
        };
      state.snapshots.push({ job_id, run_id, job_name: name });
      const { after_command_error: afterError } = last.result as { after_command_error?: string };
      if (afterError) return { status: 'failed', message: `${name}: ${afterError}` };
    }
    const next = (await this.require(spec, host)).find(
      ({ id }) => !state.snapshots.some(({ job_id }) => job_id === id),
    );
    if (next) return void (await this.runs.start(next.id, 'plan', by, follow));
    if (done.length === 0) return { status: 'skipped', message: NO_JOB };
    return { status: 'succeeded', message: `Backed up ${listed(state.snapshots.map(({ job_name: name }) => name))}.` };
  }
}
