import { Injectable } from '@nestjs/common';
import { type EntityManager, In, MoreThan } from 'typeorm';
import { type Initiator, SYSTEM } from '../../access/actor';
import { Database } from '../../database/database';
import { inChunks } from '../../database/sql';
import { unixTime } from '../../database/values';
import { type DeleteEventKind, type DeleteOrigin, type EventLevel, WAITING } from '../dto/delete.dto';
import { DeleteEvent, DeleteTask } from '../entities/delete-task.entity';
import type { Run } from '../entities/run.entity';
import { Snapshot } from '../entities/snapshot.entity';
import { JobAlertsService } from '../jobs/job-alerts.service';

const LEVELS: Partial<Record<DeleteEventKind, EventLevel>> = { retrying: 'warn', blocked: 'warn', abandoned: 'error' };

export interface DeleteOrder {
  origin: DeleteOrigin;
  reason: string | null;
  by: Initiator & { userId?: string | null };
  /** Until then it can be undone for certain. */
  graceSeconds?: number;
}

/** The tasks and their events. Callers hold the job's lock. */
@Injectable()
export class DeleteQueueService {
  constructor(
    private readonly database: Database,
    private readonly alerts: JobAlertsService,
  ) {}

  /** Resolves with those that were queued: a snapshot that is deleted, or on its way, is left as it is. */
  async enqueue(jobId: string, runIds: string[], order: DeleteOrder): Promise<string[]> {
    const queued = await this.database.transaction((manager) =>
      inChunks(runIds, async (chunk) => {
        const found = await manager.findBy(Snapshot, { run_id: In(chunk) });
        const snapshots = found.filter(
          ({ job_id, status, deleted_at }) => job_id === jobId && status !== 'deleting' && deleted_at === null,
        );
        const ids = snapshots.map(({ run_id }) => run_id);
        if (ids.length === 0) return ids;
        await this.add(
          manager,
          snapshots.map((snapshot) => ({ ...newTask(snapshot, order), prior_status: snapshot.status })),
          order,
        );
        await manager.update(Snapshot, { run_id: In(ids) }, { status: 'deleting' });
        return ids;
      }),
    );
    return queued.flat();
  }

  enqueueLeftovers(run: Run): Promise<void> {
    const order: DeleteOrder = { origin: 'failed_run', reason: null, by: SYSTEM };
    return this.database.transaction((manager) =>
      this.add(manager, [newTask({ ...run, run_id: run.id }, order)], order),
    );
  }

  /** How many retention has queued in the last 24 hours. */
  countToday(jobId: string): Promise<number> {
    return this.database.query((manager) =>
      manager.countBy(DeleteTask, { job_id: jobId, origin: 'retention', created_at: MoreThan(unixTime() - 86_400) }),
    );
  }

  /** By status, the tasks that have not ended well or been ignored. */
  depth(): Promise<Record<string, number>> {
    return this.database.query(async (manager) => {
      const counts: Record<string, number> = {};
      for (const status of [...WAITING, 'running', 'abandoned'] as const)
        counts[status] = await manager.countBy(DeleteTask, { status });
      return counts;
    });
  }

  /** The first few. */
  async jobsWithBlocked(): Promise<string[]> {
    const rows = await this.database.query((manager) =>
      manager
        .createQueryBuilder(DeleteTask, 'task')
        .select('job_id')
        .distinct()
        .where({ status: 'blocked' })
        .limit(5)
        .getRawMany<{ job_id: string }>(),
    );
    return rows.map(({ job_id: id }) => id);
  }

  /** Changes a task, and says so in its log. */
  move(
    task: DeleteTask,
    changes: Partial<DeleteTask>,
    kind: DeleteEventKind,
    message: string,
    fields?: object,
  ): Promise<void> {
    return this.database.transaction(async (manager) => {
      await manager.update(
        DeleteTask,
        { run_id: task.run_id },
        { waiting_for: null, ...changes, updated_at: unixTime() },
      );
      await this.addEvents(manager, [task.run_id], kind, message, fields);
      if (kind !== 'done' && kind !== 'ignored' && kind !== 'withdrawn') return;
      if (!(await manager.existsBy(DeleteTask, { job_id: task.job_id, status: 'abandoned' })))
        await this.alerts.resolve('delete_abandoned', task.job_id);
    });
  }

  /** Ends a task that is not running. The snapshot is `present` again only if nothing of it can have gone. */
  drop(
    task: DeleteTask,
    kind: 'ignored' | 'withdrawn',
    message: string,
    { reason, by }: Pick<DeleteOrder, 'reason' | 'by'>,
  ): Promise<void> {
    return this.database.transaction(async (manager) => {
      const ignored = { ignored_at: unixTime(), ignored_by_user_id: by.userId ?? null, ignore_reason: reason };
      await this.move(task, { status: 'ignored', ...ignored }, kind, message);
      // Retention would only queue again what has failed and been ignored.
      const needsPerson = task.may_be_partial || (kind === 'ignored' && task.attempts > 0);
      const status = needsPerson ? 'error' : (task.prior_status ?? 'present');
      await manager.update(
        Snapshot,
        { run_id: task.run_id },
        { status, ...(status === 'present' && { last_error_kind: null, last_error: null }) },
      );
    });
  }

  private async add(
    manager: EntityManager,
    tasks: DeleteTask[],
    { origin, by, reason, graceSeconds }: DeleteOrder,
  ): Promise<void> {
    await manager.upsert(DeleteTask, tasks, ['run_id']);
    const message =
      origin === 'failed_run'
        ? 'Queued, to clear what the run left'
        : `Queued by ${by.name}${reason ? `: ${reason}` : ''}`;
    await this.addEvents(
      manager,
      tasks.map(({ run_id }) => run_id),
      'queued',
      message,
      { origin, grace_seconds: graceSeconds ?? 0 },
    );
  }

  private async addEvents(
    manager: EntityManager,
    runIds: string[],
    kind: DeleteEventKind,
    message: string,
    fields?: object,
  ): Promise<void> {
    const latest = await manager
      .createQueryBuilder(DeleteEvent, 'event')
      .select(['run_id', 'MAX(seq) AS seq'])
      .where({ run_id: In(runIds) })
      .groupBy('run_id')
      .getRawMany<{ run_id: string; seq: number }>();
    const seqs = new Map(latest.map(({ run_id, seq }) => [run_id, seq]));
    const event = { ts: unixTime(), level: LEVELS[kind] ?? 'info', kind, message, fields: fields ?? null };
    await manager.insert(
      DeleteEvent,
      runIds.map((id) => ({ ...event, run_id: id, seq: (seqs.get(id) ?? 0) + 1 })),
    );
  }
}

function newTask(
  { run_id, job_id, node_id, target_snapshot }: Pick<Snapshot, 'run_id' | 'job_id' | 'node_id' | 'target_snapshot'>,
  { origin, reason, by, graceSeconds = 0 }: DeleteOrder,
): DeleteTask {
  const now = unixTime();
  return {
    run_id,
    job_id,
    node_id,
    target_snapshot,
    origin,
    reason,
    target_type: target_snapshot.type,
    status: 'queued',
    requested_by: by.name,
    requested_by_user_id: by.userId ?? null,
    prior_status: null,
    may_be_partial: false,
    waiting_for: null,
    operation_id: null,
    attempts: 0,
    created_at: now,
    updated_at: now,
    first_attempt_at: null,
    last_attempt_at: null,
    next_attempt_at: now + graceSeconds,
    last_error_kind: null,
    last_error: null,
    ignored_at: null,
    ignored_by_user_id: null,
    ignore_reason: null,
  };
}
