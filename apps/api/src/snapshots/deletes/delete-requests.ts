import { Injectable } from '@nestjs/common';
import { type EntityManager, In } from 'typeorm';
import type { Actor } from '../../access/actor';
import { AuditService } from '../../audit/audit.service';
import { inChunks } from '../../database/sql';
import { unixTime } from '../../database/values';
import { ApiError } from '../../http/api-error';
import { type DeleteSnapshotDto, type QueuedDeletesDto, WAITING } from '../dto/delete.dto';
import type { DeletedJobDto } from '../dto/job.dto';
import { STORED } from '../dto/snapshot.dto';
import { DeleteTask } from '../entities/delete-task.entity';
import { Job } from '../entities/job.entity';
import { isProtected, Snapshot, SnapshotUse } from '../entities/snapshot.entity';
import { JobAlertsService } from '../jobs/job-alerts.service';
import { JobsService, jobTarget } from '../jobs/jobs.service';
import { RunsService } from '../runs/runs.service';
import { DeleteQueueService } from './delete-queue.service';
import { noDeleteTask } from './delete-views';

/** What people ask of the delete queue. */
@Injectable()
export class DeleteRequests {
  constructor(
    private readonly jobs: JobsService,
    private readonly runs: RunsService,
    private readonly queue: DeleteQueueService,
    private readonly alerts: JobAlertsService,
    private readonly audit: AuditService,
  ) {}

  /** All of them, or none. */
  delete(
    jobId: string,
    runIds: string[],
    { force = false, reason }: DeleteSnapshotDto,
    actor: Actor,
  ): Promise<QueuedDeletesDto> {
    if (runIds.length === 0) throw new ApiError(400, 'invalid_input', 'run_ids must name at least one snapshot.');
    return this.jobs.locked(jobId, async (job, manager) => {
      const found = (
        await inChunks(runIds, (chunk) => manager.findBy(Snapshot, { run_id: In(chunk), job_id: jobId }))
      ).flat();
      const refuse = (status: number, code: string, ids: string[], problem: string): void => {
        if (ids.length === 0) return;
        const named = ids.slice(0, 3).join(', ') + (ids.length > 3 ? ` and ${ids.length - 3} more` : '');
        throw new ApiError(status, code, `${named}: ${problem} Nothing was deleted.`, { run_ids: ids });
      };
      refuse(
        404,
        'snapshot_not_found',
        runIds.filter((id) => !found.some(({ run_id }) => run_id === id)),
        'this job has no such snapshot.',
      );
      if (!force) {
        const open = found.filter(({ status, deleted_at }) => status !== 'deleting' && deleted_at === null);
        const used = new Set((await manager.findBy(SnapshotUse, { job_id: jobId })).map(({ run_id }) => run_id));
        refuse(
          409,
          'snapshot_pinned',
          open.filter(({ pinned_at }) => pinned_at !== null).map(({ run_id }) => run_id),
          'pinned. Unpin it, or use "force".',
        );
        refuse(
          409,
          'snapshot_protected',
          open.filter(isProtected).map(({ run_id }) => run_id),
          'protected by a maintenance plan. Wait, or use "force".',
        );
        refuse(
          409,
          'snapshot_in_use',
          open.map(({ run_id }) => run_id).filter((id) => used.has(id)),
          'in use by a restore or a verify. Wait, or use "force".',
        );
      }
      const queued = await this.queue.enqueue(jobId, runIds, { origin: 'manual', reason: reason || null, by: actor });
      if (queued.length > 0)
        await this.audit.record(actor, 'snapshot.delete_requested', jobTarget(job), { run_ids: queued, force, reason });
      return { queued, unchanged: runIds.filter((id) => !queued.includes(id)) };
    });
  }

  /** Pinned and protected snapshots stay. It can be called again, to delete what the first call kept. */
  deleteJob(jobId: string, cascade: boolean, actor: Actor): Promise<DeletedJobDto> {
    return this.jobs.locked(jobId, async (job, manager) => {
      await this.runs.requireIdle(job);
      await manager.update(
        Job,
        { id: jobId },
        {
          deleted_at: job.deleted_at ?? unixTime(),
          next_run_at: null,
          due_at: null,
          is_overdue: false,
          collapse: null,
        },
      );
      const stored = await manager.find(Snapshot, {
        select: ['run_id', 'status', 'pinned_at', 'protected_until'],
        where: { job_id: jobId, status: In(STORED) },
      });
      const staying = stored.filter(({ status }) => status !== 'deleting');
      const doomed = cascade
        ? staying
            .filter((snapshot) => snapshot.pinned_at === null && !isProtected(snapshot))
            .map(({ run_id }) => run_id)
        : [];
      const queued = await this.queue.enqueue(jobId, doomed, {
        origin: 'job_deleted',
        reason: 'the job was deleted',
        by: actor,
      });
      for (const kind of ['backup_failed', 'backup_overdue', 'backup_collapsed'] as const)
        await this.alerts.resolve(kind, jobId);
      const result = { snapshots_queued: queued.length, snapshots_kept: staying.length - queued.length };
      await this.audit.record(actor, 'job.deleted', jobTarget(job), { cascade, ...result });
      return result;
    });
  }

  retryNow(jobId: string, runId: string, actor: Actor): Promise<void> {
    return this.withTask(jobId, runId, actor, 'snapshot.delete_retried', async (task, manager) => {
      if (task.status === 'running') return;
      // It may have been pinned since, and only a new delete checks that.
      if (task.status === 'done' || (task.status === 'ignored' && task.origin !== 'failed_run'))
        throw new ApiError(
          409,
          'delete_ended',
          `The delete is ${task.status}.${task.status === 'ignored' ? ' Delete the snapshot again.' : ''}`,
        );
      const afresh = !WAITING.includes(task.status) && {
        attempts: 0,
        first_attempt_at: null,
        ignored_at: null,
        ignored_by_user_id: null,
        ignore_reason: null,
      };
      await this.queue.move(
        task,
        { status: 'queued', next_attempt_at: unixTime(), ...afresh },
        'retry_now',
        `${actor.name} asked for an attempt now`,
      );
      await manager.update(Snapshot, { run_id: runId }, { status: 'deleting' });
    });
  }

  /** Before the first attempt, this undoes the delete. */
  ignore(jobId: string, runId: string, reason: string | null, actor: Actor): Promise<void> {
    return this.withTask(jobId, runId, actor, 'snapshot.delete_ignored', async (task) => {
      if (task.status === 'ignored') return;
      if (task.status === 'running') throw deleteInProgress();
      if (task.status === 'done') throw new ApiError(409, 'delete_ended', 'The delete is done, and cannot be undone.');
      await this.queue.drop(task, 'ignored', `Stopped by ${actor.name}${reason ? `: ${reason}` : ''}`, {
        reason,
        by: actor,
      });
    });
  }

  private withTask(
    jobId: string,
    runId: string,
    actor: Actor,
    action: string,
    work: (task: DeleteTask, manager: EntityManager) => Promise<void>,
  ): Promise<void> {
    return this.jobs.locked(jobId, async (job, manager) => {
      const task = await manager.findOneBy(DeleteTask, { job_id: jobId, run_id: runId });
      if (!task) throw noDeleteTask();
      await work(task, manager);
      await this.audit.record(actor, action, jobTarget(job), { run_id: runId });
    });
  }
}

export function deleteInProgress(): ApiError {
  return new ApiError(409, 'delete_in_progress', 'The host is deleting it at this moment, which cannot be stopped.');
}
