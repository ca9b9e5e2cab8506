import { describeTarget, familyRefusal, type JobSpec, jobSpecSchema, type RetentionPolicy } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { type EntityManager, IsNull } from 'typeorm';
import type { Actor } from '../../access/actor';
import { type AuditDetails, AuditService, type AuditTarget } from '../../audit/audit.service';
import { Database } from '../../database/database';
import { newId, unixTime } from '../../database/values';
import { HostsService } from '../../hosts/hosts.service';
import { ApiError } from '../../http/api-error';
import { parseRecord } from '../../http/parse-record';
import { OperationsService } from '../../operations/operations.service';
import type { CreateJobDto, UpdateJobDto } from '../dto/job.dto';
import { Job } from '../entities/job.entity';
import { NodeSecretsService } from '../targets/node-secrets.service';
import { nextRun, requireSchedule } from '../../scheduling/schedule';

export type JobRecord = Readonly<Job>;

export function jobTarget({ id, name }: JobRecord): AuditTarget {
  return { type: 'job', id, name };
}

export function requireLive(job: JobRecord): JobRecord {
  if (job.deleted_at === null) return job;
  throw new ApiError(409, 'job_deleted', `"${job.name}" was deleted. Its snapshots can still be restored and deleted.`);
}

@Injectable()
export class JobsService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly secrets: NodeSecretsService,
    private readonly audit: AuditService,
  ) {}

  async get(id: string): Promise<JobRecord> {
    const job = await this.database.query((manager) => manager.findOneBy(Job, { id }));
    if (!job) throw new ApiError(404, 'job_not_found', `There is no job "${id}". GET /api/jobs lists their ids.`);
    return job;
  }

  /** By name. */
  live(hostId?: string): Promise<JobRecord[]> {
    const where = { deleted_at: IsNull(), ...(hostId && { node_id: hostId }) };
    return this.database.query((manager) => manager.find(Job, { where, order: { name: 'ASC', id: 'ASC' } }));
  }

  health(): Promise<{ total: number; healthy: number }> {
    const lastEnd = `SELECT status FROM runs WHERE job_id = job.id AND status IN ('success', 'failed') ORDER BY started_at DESC, id DESC LIMIT 1`;
    const isWell = { deleted_at: IsNull(), is_overdue: false, collapse: IsNull() };
    return this.database.query(async (manager) => ({
      total: await manager.countBy(Job, { deleted_at: IsNull() }),
      healthy: await manager
        .createQueryBuilder(Job, 'job')
        .where(isWell)
        .andWhere(`(${lastEnd}) = 'success'`)
        .getCount(),
    }));
  }

  /** Every change to a job's runs, snapshots and deletes is made in here, so that a pin and a delete cannot cross. */
  locked<Result>(id: string, work: (job: JobRecord, manager: EntityManager) => Promise<Result>): Promise<Result> {
    return this.database.transaction(async (manager) => {
      await manager.update(Job, { id }, { revision: () => '1 - revision' });
      return work(await this.get(id), manager);
    });
  }

  async create(body: CreateJobDto, actor: Actor): Promise<string> {
    const now = unixTime();
    const job: Job = {
      id: body.id ?? newId(),
      name: body.name,
      node_id: body.node_id,
      spec: parseRecord(jobSpecSchema, body.spec, 'spec'),
      ...scheduleOf(body.schedule || null, body.schedule_timezone ?? 'UTC'),
      is_overdue: false,
      collapse: null,
      revision: 0,
      created_at: now,
      updated_at: now,
      deleted_at: null,
    };
    await this.database.transaction(async (manager) => {
      await this.requireRunnable(job.node_id, job.spec);
      if (await manager.existsBy(Job, { id: job.id }))
        throw new ApiError(409, 'job_exists', `There is a job with the id ${job.id} already.`);
      await manager.insert(Job, job);
      await this.audit.record(actor, 'job.created', jobTarget(job), detailsOf(job));
    });
    return job.id;
  }

  update(id: string, body: UpdateJobDto, actor: Actor): Promise<void> {
    return this.locked(id, async (before, manager) => {
      const {
        name = before.name,
        node_id: nodeId = before.node_id,
        schedule_timezone: timezone = before.schedule_timezone,
      } = body;
      const schedule = body.schedule === undefined ? before.schedule : body.schedule || null;
      const given = body.spec === undefined ? before.spec : parseRecord(jobSpecSchema, body.spec, 'spec');
      // Falling back to the default unasked could delete snapshots, so that takes an explicit null.
      const spec = { ...given, retention: given.retention === undefined ? before.spec.retention : given.retention };
      requireLive(before);
      if (body.spec !== undefined || nodeId !== before.node_id) await this.requireRunnable(nodeId, spec);
      const isRescheduled = schedule !== before.schedule || timezone !== before.schedule_timezone;
      const changes = {
        name,
        node_id: nodeId,
        spec,
        updated_at: unixTime(),
        ...(isRescheduled && scheduleOf(schedule, timezone)),
      };
      await manager.update(Job, { id }, changes);
      await this.audit.record(
        actor,
        'job.changed',
        jobTarget({ ...before, name }),
        detailsOf({ ...before, ...changes }),
      );
    });
  }

  /** Null goes back to the default. */
  setRetention(id: string, retention: RetentionPolicy | null): Promise<void> {
    return this.locked(id, async (job, manager) => {
      await manager.update(Job, { id }, { spec: { ...requireLive(job).spec, retention }, updated_at: unixTime() });
    });
  }

  async setOverdue(id: string, isOverdue: boolean): Promise<void> {
    await this.database.query((manager) => manager.update(Job, { id }, { is_overdue: isOverdue }));
  }

  /** The host need not be online. */
  private async requireRunnable(nodeId: string, { target, encryption, commands }: JobSpec): Promise<void> {
    const host = await this.hosts.get(nodeId);
    await this.secrets.forTarget(host, target);
    if (encryption) await this.secrets.recipientOf(host, encryption.secret_name);
    // Until its first hello, nobody knows what a host accepts.
    if (host.last_seen_at === null) return;
    this.operations.requireAccepted(host, 'backup');
    if ((commands?.before || commands?.after) && !host.accepts.includes('backup_commands'))
      throw new ApiError(409, 'refused_by_host', familyRefusal(host.hostname, 'backup_commands'));
  }
}

function scheduleOf(
  schedule: string | null,
  timezone: string,
): Pick<Job, 'schedule' | 'schedule_timezone' | 'next_run_at' | 'due_at'> {
  requireSchedule(schedule, timezone, unixTime());
  return { schedule, schedule_timezone: timezone, next_run_at: nextRun(schedule, timezone, unixTime()), due_at: null };
}

function detailsOf({ node_id, schedule, spec }: Job): AuditDetails {
  return {
    node_id,
    schedule,
    paths: spec.source.paths,
    target: describeTarget(spec.target),
    has_commands: Boolean(spec.commands?.before || spec.commands?.after),
    retention: spec.retention ? JSON.stringify(spec.retention) : 'default',
  };
}
