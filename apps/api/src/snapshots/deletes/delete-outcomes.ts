import {
  type DeleteResult,
  deleteResultSchema,
  type Failure,
  STORAGE_ERROR_KINDS,
  type StorageErrorKind,
} from '@hostkeep/contracts';
import { afterFailedDelete } from '@hostkeep/retention';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { Database } from '../../database/database';
import { unixTime } from '../../database/values';
import { type OperationRecord, OperationsService } from '../../operations/operations.service';
import { DeleteTask } from '../entities/delete-task.entity';
import { Run } from '../entities/run.entity';
import { Snapshot } from '../entities/snapshot.entity';
import { JobAlertsService } from '../jobs/job-alerts.service';
import { JobsService } from '../jobs/jobs.service';
import { RunRecorder } from '../runs/run-recorder';
import { mayHaveTouched } from '../runs/runs.service';
import { DeleteQueueService } from './delete-queue.service';

const CONFIG_ERRORS = [
  'refused_by_host',
  'unsupported_operation',
  'agent_required',
  'secret_missing',
  'secret_unreadable',
  'host_removed',
  'newer_format',
];
/** These say nothing about the target, so the first few are tried again at once. */
const INTERRUPTIONS = ['interrupted', 'operation_lost', 'host_lost'];
const QUICK_ATTEMPTS = 3;
const UNEXPLAINED = { code: 'unknown', message: 'The attempt was cancelled, or the agent did not say what it did.' };

/** What follows from an attempt to delete. */
@Injectable()
export class DeleteOutcomes {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly queue: DeleteQueueService,
    private readonly recorder: RunRecorder,
    private readonly alerts: JobAlertsService,
    operations: OperationsService,
  ) {
    for (const kind of ['snapshot_delete', 'backup_cleanup'] as const) {
      operations.setPolicy(kind, { cancelRole: 'admin' });
      operations.onEnded(kind, (operation) => this.ended(operation));
    }
  }

  /** `task.attempts` counts this one. */
  failed(task: DeleteTask, { code, message }: Failure, hasTouched: boolean): Promise<void> {
    return this.jobs.locked(task.job_id, async (job, manager) => {
      const [now, kind, { attempts }] = [unixTime(), kindOf(code), task];
      const firstAt = task.first_attempt_at ?? now;
      const { status, pause } = afterFailedDelete({ kind, attempts, age: now - firstAt }, Math.random());
      const nextAt = now + (INTERRUPTIONS.includes(code) && attempts <= QUICK_ATTEMPTS ? 0 : pause);
      const error = { last_error_kind: kind, last_error: message, last_attempt_at: now };
      const changes = {
        status,
        attempts,
        first_attempt_at: firstAt,
        next_attempt_at: nextAt,
        may_be_partial: task.may_be_partial || hasTouched,
      };
      await this.queue.move(task, { ...changes, ...error }, status, message, {
        error_kind: kind,
        attempts,
        next_attempt_at: nextAt,
      });
      await manager.update(
        Snapshot,
        { run_id: task.run_id },
        { ...error, ...(status === 'abandoned' && { status: 'error' }) },
      );
      if (status !== 'abandoned') return;
      const page = task.origin === 'failed_run' ? 'runs' : 'snapshots';
      await this.alerts.raise(
        'delete_abandoned',
        job,
        `The delete of ${task.run_id} was given up after ${attempts} attempts. ${message}`,
        page,
      );
    });
  }

  private async ended(operation: OperationRecord): Promise<void> {
    const task = await this.database.query((manager) =>
      manager.findOneBy(DeleteTask, { operation_id: operation.id, status: 'running' }),
    );
    if (!task) return;
    const result = v.safeParse(deleteResultSchema, operation.result);
    if (operation.status === 'succeeded' && result.success && isPlausible(task, result.output))
      return this.done(task, result.output);
    if (operation.error?.code !== 'host_offline')
      return this.failed(task, operation.error ?? UNEXPLAINED, mayHaveTouched(operation));
    await this.jobs.locked(task.job_id, () =>
      this.queue.move(
        task,
        { status: 'queued', attempts: task.attempts - 1, waiting_for: 'host' },
        'waiting',
        'The host went offline before it began',
      ),
    );
  }

  private done(task: DeleteTask, result: DeleteResult): Promise<void> {
    return this.jobs.locked(task.job_id, async (_, manager) => {
      const { run_id: runId } = task;
      const cleared = { last_error_kind: null, last_error: null };
      if (result.state === 'complete') {
        await manager.delete(DeleteTask, { run_id: runId });
        return this.recorder.succeeded(await manager.findOneByOrFail(Run, { id: runId }), {
          snapshot: result.snapshot,
          problems: [],
        });
      }
      // An attempt whose end was never reported may be what removed it.
      const status = result.state === 'missing' && !task.may_be_partial ? 'missing' : 'deleted';
      await this.queue.move(
        task,
        { status: 'done', ...cleared },
        'done',
        status === 'deleted' ? 'Deleted' : 'It was gone from the target already',
      );
      await manager.update(
        Snapshot,
        { run_id: runId },
        {
          ...cleared,
          status,
          last_attempt_at: task.last_attempt_at,
          deleted_at: unixTime(),
          deleted_by: task.requested_by,
          deleted_by_user_id: task.requested_by_user_id,
          delete_reason: task.reason,
        },
      );
      if (!(await manager.existsBy(Snapshot, { job_id: task.job_id, status: 'error' })))
        await this.alerts.resolve('snapshot_damaged', task.job_id);
    });
  }
}

function isPlausible({ origin, run_id: runId }: DeleteTask, result: DeleteResult): boolean {
  return result.state !== 'complete' || (origin === 'failed_run' && result.snapshot.run_id === runId);
}

function kindOf(code: string): StorageErrorKind {
  if (CONFIG_ERRORS.includes(code)) return 'config';
  return STORAGE_ERROR_KINDS.find((kind) => kind === code) ?? (code === 'host_lost' ? 'network' : 'unknown');
}
