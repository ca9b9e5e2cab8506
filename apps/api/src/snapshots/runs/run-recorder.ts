import type { BackupResult, Failure, SnapshotFacts } from '@hostkeep/contracts';
import { findCollapse } from '@hostkeep/retention';
import { Injectable } from '@nestjs/common';
import { unixTime } from '../../database/values';
import { DeleteQueueService } from '../deletes/delete-queue.service';
import type { RunSummaryDto } from '../dto/run.dto';
import { Job } from '../entities/job.entity';
import { Run } from '../entities/run.entity';
import { Snapshot } from '../entities/snapshot.entity';
import { JobAlertsService } from '../jobs/job-alerts.service';
import { type JobRecord, JobsService } from '../jobs/jobs.service';

export function summaryOf({ snapshot, problems, after_command_error: afterError }: BackupResult): RunSummaryDto {
  const { source_files, source_bytes, transfer_bytes, problem_count } = snapshot;
  return {
    source_files,
    source_bytes,
    transfer_bytes,
    problem_count,
    problems,
    after_command_error: afterError ?? null,
  };
}

export function snapshotOf(
  run: Pick<Run, 'job_id' | 'node_id' | 'target_snapshot'>,
  { started_at, format, ...facts }: SnapshotFacts,
  isCollapsed: boolean,
): Partial<Snapshot> {
  const { job_id, node_id, target_snapshot } = run;
  const place = { job_id, node_id, target_snapshot, target_type: target_snapshot.type };
  return {
    ...facts,
    ...place,
    created_at: started_at,
    artifact_format: format,
    status: 'present',
    is_collapsed: isCollapsed,
  };
}

/** What follows from the end of a run. */
@Injectable()
export class RunRecorder {
  constructor(
    private readonly jobs: JobsService,
    private readonly queue: DeleteQueueService,
    private readonly alerts: JobAlertsService,
  ) {}

  succeeded(run: Run, result: BackupResult): Promise<void> {
    return this.jobs.locked(run.job_id, async (job, manager) => {
      // A host whose clock is years behind must not make its newest snapshot the first to go.
      const plausible = (time: number): number => Math.min(Math.max(time, run.started_at), unixTime());
      const facts = {
        ...result.snapshot,
        started_at: plausible(result.snapshot.started_at),
        ended_at: plausible(result.snapshot.ended_at),
      };
      const before = await manager.findOne(Snapshot, {
        where: { job_id: job.id, status: 'present', is_collapsed: false },
        order: { ended_at: 'DESC', run_id: 'DESC' },
      });
      const collapse = findCollapse(before?.sources ?? [], facts.sources);
      await manager.update(
        Run,
        { id: run.id },
        { status: 'success', ended_at: facts.ended_at, error: null, summary: summaryOf(result) },
      );
      await manager.insert(Snapshot, snapshotOf(run, facts, collapse !== null));
      await manager.update(Job, { id: job.id }, { due_at: null, is_overdue: false });
      await this.alerts.resolve('backup_overdue', job.id);
      if (collapse) await this.collapsed(job, collapse);
      if (result.after_command_error)
        await this.alerts.raise('backup_failed', job, `The snapshot is whole. ${result.after_command_error}`);
      else await this.alerts.resolve('backup_failed', job.id);
    });
  }

  /** With no `error`, it was cancelled. */
  failed(run: Run, error: Failure | null, hasLeftovers: boolean): Promise<void> {
    return this.jobs.locked(run.job_id, async (job, manager) => {
      await manager.update(
        Run,
        { id: run.id },
        { status: error ? 'failed' : 'cancelled', ended_at: unixTime(), error },
      );
      if (hasLeftovers) await this.queue.enqueueLeftovers(run);
      if (error) await this.alerts.raise('backup_failed', job, error.message);
    });
  }

  collapsed({ id }: JobRecord, collapse: string): Promise<void> {
    return this.jobs.locked(id, async (job, manager) => {
      await manager.update(Job, { id }, { collapse });
      await this.alerts.raise(
        'backup_collapsed',
        job,
        `${collapse}. Is a disk not mounted? Retention is paused until you resume it.`,
      );
    });
  }
}
