import type { SnapshotTask } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { type EntityManager, type FindOptionsWhere, In, IsNull, LessThanOrEqual } from 'typeorm';
import { SYSTEM } from '../../access/actor';
import { AgentsService } from '../../agents/agents.service';
import { Cluster } from '../../cluster/cluster.service';
import { Database } from '../../database/database';
import { unixTime } from '../../database/values';
import type { HostDto } from '../../hosts/hosts.dto';
import { ApiError } from '../../http/api-error';
import { OperationsService } from '../../operations/operations.service';
import { Settings } from '../../settings/settings';
import { WAITING } from '../dto/delete.dto';
import { DeleteTask } from '../entities/delete-task.entity';
import { Snapshot, SnapshotUse } from '../entities/snapshot.entity';
import { type JobRecord, JobsService } from '../jobs/jobs.service';
import { NodeSecretsService } from '../targets/node-secrets.service';
import { hostRemoved, StorageHosts } from '../targets/storage-hosts';
import { DeleteOutcomes } from './delete-outcomes';
import { DeleteQueueService } from './delete-queue.service';

/** Of one host's tasks, in one turn. */
const BATCH = 50;

class NotClaimed extends Error {}

function isDue(): FindOptionsWhere<DeleteTask> {
  return { status: In(WAITING), next_attempt_at: LessThanOrEqual(unixTime()) };
}

/** Turns tasks that are due into operations, a few at a time on each host. */
@Injectable()
export class DeleteWorker {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly jobs: JobsService,
    private readonly queue: DeleteQueueService,
    private readonly outcomes: DeleteOutcomes,
    private readonly storage: StorageHosts,
    private readonly secrets: NodeSecretsService,
    private readonly operations: OperationsService,
    private readonly cluster: Cluster,
    agents: AgentsService,
  ) {
    // So that a long queue does not wait for the clock between two deletes.
    agents.message.listen(({ hostId, envelope }) =>
      envelope.type === 'operation.finished' ? this.advanceIfDue(hostId) : undefined,
    );
  }

  async advance(): Promise<void> {
    const nodes = await this.database.query((manager) =>
      manager
        .createQueryBuilder(DeleteTask, 'task')
        .select('node_id')
        .distinct()
        .where(isDue())
        .getRawMany<{ node_id: string }>(),
    );
    for (const { node_id: nodeId } of nodes) await this.advanceNode(nodeId);
  }

  /** A host's operations go with it, and never end. */
  async failOrphans(): Promise<void> {
    const running = await this.database.query((manager) => manager.findBy(DeleteTask, { status: 'running' }));
    const operations = await this.operations.byIds(running.flatMap(({ operation_id: id }) => id ?? []));
    for (const task of running)
      if (!operations.has(task.operation_id ?? '')) await this.outcomes.failed(task, hostRemoved(), true);
  }

  private async advanceIfDue(nodeId: string): Promise<void> {
    if (await this.database.query((manager) => manager.existsBy(DeleteTask, { node_id: nodeId, ...isDue() })))
      await this.advanceNode(nodeId);
  }

  private advanceNode(nodeId: string): Promise<void> {
    return this.cluster.exclusive(`deletes ${nodeId}`, async () => {
      const host = await this.storage.find(nodeId);
      const isAway = host?.online === false;
      const where = { node_id: nodeId, ...isDue(), ...(isAway && { waiting_for: IsNull() }) };
      const due = await this.database.query((manager) =>
        manager.find(DeleteTask, { where, order: { next_attempt_at: 'ASC' }, take: BATCH }),
      );
      if (due.length === 0) return;
      const running = await this.database.query((manager) =>
        manager.countBy(DeleteTask, { node_id: nodeId, status: 'running' }),
      );
      let room = this.settings.deletesPerHost - running;
      for (const task of due) {
        if (isAway)
          await this.ifDue(task, (current) =>
            this.queue.move(current, { waiting_for: 'host' }, 'waiting', 'Waiting for the host to come online'),
          );
        else if (
          room > 0 &&
          (await this.ifDue(task, (...found) => this.isClear(...found))) &&
          (await this.attempt(task, host))
        )
          room--;
      }
    });
  }

  private async attempt(task: DeleteTask, host: HostDto | undefined): Promise<boolean> {
    const { job_id, run_id, target_snapshot: target, origin, reason } = task;
    try {
      if (!host) throw hostRemoved();
      const request = {
        host,
        kind: origin === 'failed_run' ? ('backup_cleanup' as const) : ('snapshot_delete' as const),
        subject: `${(await this.jobs.get(job_id)).name} · ${run_id}`,
        params: { job_id, run_id, target } satisfies SnapshotTask,
        secrets: await this.secrets.forTarget(host, target),
        by: { ...SYSTEM, name: task.requested_by },
        reason,
      };
      await this.operations.start(request, (operationId) => this.claim(task, operationId));
      return true;
    } catch (error) {
      if (error instanceof NotClaimed) return false;
      if (!(error instanceof ApiError)) throw error;
      if (!['host_offline', 'queue_full'].includes(error.code))
        await this.ifDue(task, (current) =>
          this.outcomes.failed({ ...current, attempts: current.attempts + 1 }, error, false),
        );
      return false;
    }
  }

  /** In the transaction that stores the operation, so a pin either withdraws the task or finds it running. */
  private async claim(task: DeleteTask, operationId: string): Promise<void> {
    const isClaimed = await this.ifDue(task, async (current, job, manager) => {
      if (!(await this.isClear(current, job, manager))) return false;
      const attempts = current.attempts + 1;
      const changes = { status: 'running' as const, attempts, operation_id: operationId, last_attempt_at: unixTime() };
      await this.queue.move(current, changes, 'attempt', `Attempt ${attempts}`, { operation_id: operationId });
      return true;
    });
    if (!isClaimed) throw new NotClaimed();
  }

  /** False for a task that has to wait, or that is withdrawn here because its reason no longer holds. */
  private async isClear(task: DeleteTask, job: JobRecord, manager: EntityManager): Promise<boolean> {
    if (await manager.existsBy(SnapshotUse, { run_id: task.run_id })) {
      if (task.waiting_for !== 'use')
        await this.queue.move(task, { waiting_for: 'use' }, 'waiting', 'Waiting for a restore or a verify to end');
      return false;
    }
    if (task.origin !== 'retention' || task.may_be_partial) return true;
    const { ended_at: endedAt } = await manager.findOneByOrFail(Snapshot, { run_id: task.run_id });
    const hasNewer = await manager
      .createQueryBuilder(Snapshot, 'snapshot')
      .where({ job_id: job.id, status: 'present', is_collapsed: false })
      .andWhere('(snapshot.ended_at, snapshot.run_id) > (:endedAt, :runId)', { endedAt, runId: task.run_id })
      .getExists();
    const reason = job.collapse ? 'retention is paused' : hasNewer ? null : 'no newer good snapshot is left';
    if (reason) await this.queue.drop(task, 'withdrawn', `Withdrawn, since ${reason}`, { reason, by: SYSTEM });
    return !reason;
  }

  /** Reads the task again under the job's lock. */
  private ifDue<Result>(
    { job_id: jobId, run_id: runId }: DeleteTask,
    work: (task: DeleteTask, job: JobRecord, manager: EntityManager) => Promise<Result>,
  ): Promise<Result | null> {
    return this.jobs.locked(jobId, async (job, manager) => {
      const task = await manager.findOneBy(DeleteTask, { run_id: runId, ...isDue() });
      return task && work(task, job, manager);
    });
  }
}
