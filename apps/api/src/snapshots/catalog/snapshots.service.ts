import type { Candidate } from '@hostkeep/retention';
import { Injectable } from '@nestjs/common';
import { In, IsNull, Not } from 'typeorm';
import type { Actor } from '../../access/actor';
import { AuditService } from '../../audit/audit.service';
import { Database } from '../../database/database';
import { unixTime } from '../../database/values';
import { ApiError } from '../../http/api-error';
import { type Page, paginate } from '../../http/page';
import { DeleteQueueService } from '../deletes/delete-queue.service';
import { deleteInProgress } from '../deletes/delete-requests';
import { DeleteViews } from '../deletes/delete-views';
import { WAITING } from '../dto/delete.dto';
import type { SnapshotDetailDto, SnapshotDto, SnapshotQuery } from '../dto/snapshot.dto';
import { DeleteTask } from '../entities/delete-task.entity';
import { Job } from '../entities/job.entity';
import { Run } from '../entities/run.entity';
import { isProtected, Snapshot, SnapshotUse } from '../entities/snapshot.entity';
import { JobAlertsService } from '../jobs/job-alerts.service';
import { JobsService, jobTarget } from '../jobs/jobs.service';

/** The index of what is on the targets. */
@Injectable()
export class SnapshotsService {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly queue: DeleteQueueService,
    private readonly deletes: DeleteViews,
    private readonly alerts: JobAlertsService,
    private readonly audit: AuditService,
  ) {}

  async list(jobId: string, query: SnapshotQuery): Promise<Page<SnapshotDto>> {
    await this.jobs.get(jobId);
    const { pinned, from, to, format, node_id: nodeId } = query;
    const statuses = [...(query.status ?? []), ...(query['status[]'] ?? [])];
    const page = await this.database.query((manager) => {
      const builder = manager.createQueryBuilder(Snapshot, 'snapshot').where({
        job_id: jobId,
        ...(statuses.length > 0 && { status: In(statuses) }),
        ...(format && { artifact_format: format }),
        ...(nodeId && { node_id: nodeId }),
      });
      if (pinned !== undefined) builder.andWhere(`snapshot.pinned_at IS ${pinned ? 'NOT NULL' : 'NULL'}`);
      if (from !== undefined) builder.andWhere('snapshot.ended_at >= :from', { from });
      // Of two upper bounds SQLite may start at the looser. The sum keeps this one off the index.
      if (to !== undefined) builder.andWhere(`snapshot.ended_at${query.cursor ? ' + 0' : ''} <= :to`, { to });
      return paginate(builder, ['ended_at', 'run_id'], 'DESC', query);
    });
    return { ...page, items: await this.toDtos(jobId, page.items) };
  }

  async get(jobId: string, runId: string): Promise<SnapshotDetailDto> {
    const [snapshot] = await this.toDtos(jobId, [await this.find(jobId, runId)]);
    return { ...(snapshot as SnapshotDto), events: (await this.deletes.events(runId, {})).items.reverse() };
  }

  async find(jobId: string, runId: string): Promise<Snapshot> {
    const snapshot = await this.database.query((manager) =>
      manager.findOneBy(Snapshot, { job_id: jobId, run_id: runId }),
    );
    if (!snapshot) throw new ApiError(404, 'snapshot_not_found', 'This job has no such snapshot.');
    return snapshot;
  }

  /** It withdraws a delete that has not begun. */
  pin(jobId: string, runId: string, actor: Actor): Promise<void> {
    return this.jobs.locked(jobId, async (job, manager) => {
      const snapshot = await this.find(jobId, runId);
      const task = await manager.findOneBy(DeleteTask, { run_id: runId });
      if (snapshot.deleted_at !== null) throw new ApiError(409, 'snapshot_gone', 'The snapshot has been deleted.');
      if (task?.status === 'running') throw deleteInProgress();
      if (task && [...WAITING, 'abandoned'].includes(task.status))
        await this.queue.drop(task, 'withdrawn', `Withdrawn, since ${actor.name} pinned the snapshot`, {
          reason: 'pinned',
          by: actor,
        });
      else if (snapshot.pinned_at !== null) return;
      await manager.update(
        Snapshot,
        { run_id: runId },
        { pinned_at: unixTime(), pinned_by: actor.name, pinned_by_user_id: actor.userId },
      );
      await this.audit.record(actor, 'snapshot.pinned', jobTarget(job), { run_id: runId });
    });
  }

  unpin(jobId: string, runId: string, actor: Actor): Promise<void> {
    return this.jobs.locked(jobId, async (job, manager) => {
      if ((await this.find(jobId, runId)).pinned_at === null) return;
      await manager.update(Snapshot, { run_id: runId }, { pinned_at: null, pinned_by: null, pinned_by_user_id: null });
      await this.audit.record(actor, 'snapshot.unpinned', jobTarget(job), { run_id: runId });
    });
  }

  /** For that long after it was made. Throws unless it is still there to be relied on. */
  protect(jobId: string, runId: string, hours: number): Promise<Readonly<Snapshot>> {
    return this.jobs.locked(jobId, async (_, manager) => {
      const snapshot = await this.find(jobId, runId);
      if (snapshot.status !== 'present')
        throw new ApiError(409, 'snapshot_gone', `The snapshot just taken is "${snapshot.status}" already.`);
      await manager.update(Snapshot, { run_id: runId }, { protected_until: snapshot.ended_at + hours * 3_600 });
      return snapshot;
    });
  }

  async newestOfEachJob(): Promise<{ id: string; name: string; newestAt: number | null }[]> {
    const newest = `(SELECT MAX(ended_at) FROM run_artifacts WHERE job_id = job.id AND status = 'present')`;
    const rows = await this.database.query((manager) =>
      manager
        .createQueryBuilder(Job, 'job')
        .select(['id', 'name'])
        .addSelect(newest, 'newest')
        .where({ deleted_at: IsNull() })
        .getRawMany<{ id: string; name: string; newest: string | null }>(),
    );
    return rows.map(({ id, name, newest: time }) => ({ id, name, newestAt: time === null ? null : Number(time) }));
  }

  /** Those that are present. */
  candidates(jobId: string): Promise<Candidate[]> {
    return this.database.query(async (manager) => {
      const used = await this.used(jobId);
      // One column, since most of the time for a large job goes into the driver's making of objects.
      const rows = await manager
        .createQueryBuilder(Snapshot, 'snapshot')
        .select(
          `run_id || ' ' || ended_at || ' ' || transfer_bytes || CASE WHEN pinned_at IS NULL THEN ' 0' ELSE ' 1' END || CASE WHEN is_collapsed THEN ' 1 ' ELSE ' 0 ' END || COALESCE(protected_until, 0)`,
          'line',
        )
        .where({ job_id: jobId, status: 'present' })
        .getRawMany<{ line: string }>();
      return rows.map(({ line }) => {
        const [id = '', endedAt, bytes, pinned, collapsed, until] = line.split(' ');
        return {
          id,
          endedAt: Number(endedAt),
          bytes: Number(bytes),
          isPinned: pinned === '1',
          isCollapsed: collapsed === '1',
          isInUse: used.has(id),
          isProtected: isProtected({ protected_until: Number(until) }),
        };
      });
    });
  }

  /** When the newest snapshot that is present was made, and whether another is under way. */
  freshness(jobId: string): Promise<{ newestAt: number | null; isRunning: boolean }> {
    return this.database.query(async (manager) => ({
      newestAt: (await this.newest(jobId))?.ended_at ?? null,
      isRunning: await manager.existsBy(Run, { job_id: jobId, status: 'running' }),
    }));
  }

  /** Takes the small snapshots since the last good one as the new normal. Older ones stay marked. */
  acceptCollapse(jobId: string, actor: Actor): Promise<void> {
    return this.jobs.locked(jobId, async (job, manager) => {
      if (!job.collapse) return;
      const { ended_at: endedAt = 0, run_id: runId = '' } = (await this.newest(jobId, { is_collapsed: false })) ?? {};
      await manager
        .createQueryBuilder()
        .update(Snapshot, { is_collapsed: false })
        .where('job_id = :jobId AND (ended_at, run_id) > (:endedAt, :runId)', { jobId, endedAt, runId })
        .execute();
      await manager.update(Job, { id: jobId, collapse: Not(IsNull()) }, { collapse: null });
      await this.alerts.resolve('backup_collapsed', jobId);
      await this.audit.record(actor, 'retention.resumed', jobTarget(job), { collapse: job.collapse });
    });
  }

  private newest(jobId: string, where: Partial<Pick<Snapshot, 'is_collapsed'>> = {}): Promise<Snapshot | null> {
    return this.database.query((manager) =>
      manager.findOne(Snapshot, {
        where: { job_id: jobId, status: 'present', ...where },
        order: { ended_at: 'DESC', run_id: 'DESC' },
      }),
    );
  }

  private async used(jobId: string): Promise<Set<string>> {
    const uses = await this.database.query((manager) => manager.findBy(SnapshotUse, { job_id: jobId }));
    return new Set(uses.map(({ run_id }) => run_id));
  }

  private async toDtos(jobId: string, snapshots: Snapshot[]): Promise<SnapshotDto[]> {
    const [used, tasks] = [await this.used(jobId), await this.deletes.byRuns(snapshots.map(({ run_id }) => run_id))];
    return snapshots.map(({ sources, manifest_hash: _hash, ...snapshot }) => ({
      ...snapshot,
      source_paths: sources.map(({ path }) => path),
      pinned: snapshot.pinned_at !== null,
      protected: isProtected(snapshot),
      in_use: used.has(snapshot.run_id),
      delete_task: tasks.get(snapshot.run_id) ?? null,
    }));
  }
}
