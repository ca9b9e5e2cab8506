import { isDeepStrictEqual } from 'node:util';
import type { RetentionPolicy } from '@hostkeep/contracts';
import { planRetention, type RetentionPlan, type Verdict } from '@hostkeep/retention';
import { Injectable, Logger } from '@nestjs/common';
import { type Actor, type Initiator, SYSTEM } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, unixTime } from '../database/values';
import { ApiError } from '../http/api-error';
import { SnapshotsService } from '../snapshots/catalog/snapshots.service';
import { DeleteQueueService } from '../snapshots/deletes/delete-queue.service';
import { type JobRecord, JobsService, jobTarget } from '../snapshots/jobs/jobs.service';
import { explainReasons } from './explain-reasons';
import { PoliciesService } from './policies.service';
import type { RetentionPreviewDto, VerdictDto } from './retention.dto';
import { RetentionPreview } from './retention.entity';

const MAX_LISTED = 1_000;
const PREVIEW_SECONDS = 3_600;
const BY = { ...SYSTEM, name: 'retention' };

@Injectable()
export class RetentionService {
  private readonly logger = new Logger('Retention');

  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly policies: PoliciesService,
    private readonly snapshots: SnapshotsService,
    private readonly queue: DeleteQueueService,
    private readonly audit: AuditService,
  ) {}

  async preview(jobId: string, draft: RetentionPolicy | undefined, actor: Actor): Promise<RetentionPreviewDto> {
    const job = await this.jobs.get(jobId);
    const policy = draft ?? (await this.policies.of(job));
    const { keep, remove } = await this.plan(job, policy);
    const id = actor.role === 'admin' ? newId() : null;
    if (id) {
      const preview = {
        job_id: jobId,
        shown_to: keyOf(actor),
        id,
        policy,
        run_ids: idsOf(remove),
        created_at: unixTime(),
      };
      await this.database.query((manager) => manager.upsert(RetentionPreview, preview, ['job_id', 'shown_to']));
    }
    const toDto = ({ snapshot, reasons }: Verdict): VerdictDto => ({
      run_id: snapshot.id,
      ended_at: snapshot.endedAt,
      transfer_bytes: snapshot.bytes,
      reasons,
      explanation: explainReasons(reasons, policy),
    });
    return {
      preview_id: id,
      timezone: policy.timezone ?? 'UTC',
      keep: keep.slice(0, MAX_LISTED).map(toDto),
      delete: remove.slice(0, MAX_LISTED).map(toDto),
      keep_total: keep.length,
      delete_total: remove.length,
      delete_bytes: remove.reduce((sum, { snapshot }) => sum + snapshot.bytes, 0),
      deferred_total: keep.filter(({ reasons }) => reasons.includes('over_limit')).length,
    };
  }

  /** It plans afresh. If the caller has just previewed this policy, only what both plans would delete goes. */
  apply(jobId: string, previewId: string | undefined, actor: Actor): Promise<string[]> {
    return this.jobs.locked(jobId, async (job, manager) => {
      const policy = await this.policies.of(job);
      if (!policy.enabled)
        throw new ApiError(409, 'retention_disabled', 'Retention is off for this job. Save a policy first.');
      if (job.collapse)
        throw new ApiError(
          409,
          'retention_paused',
          `Retention is paused, since ${job.collapse}. Look at the source, then resume it.`,
        );
      const where = { job_id: jobId, shown_to: keyOf(actor) };
      const preview = await manager.findOneBy(RetentionPreview, where);
      const isBinding =
        preview && isDeepStrictEqual(preview.policy, policy) && preview.created_at > unixTime() - PREVIEW_SECONDS;
      if (previewId && !(isBinding && preview.id === previewId))
        throw new ApiError(
          409,
          'preview_stale',
          'That preview is out of date, or is of another policy than the saved one. Preview again.',
        );
      await manager.delete(RetentionPreview, where);
      return this.enforce(job, policy, actor, isBinding ? new Set(preview.run_ids) : null);
    });
  }

  /** One job's failure does not stop the others. */
  async applyToAll(): Promise<void> {
    for (const { id } of await this.jobs.live()) {
      await this.jobs
        .locked(id, async (job) => {
          const policy = await this.policies.of(job);
          if (policy.enabled) await this.enforce(job, policy, BY, null);
        })
        .catch((error: unknown) => this.logger.error(error));
    }
  }

  private async enforce(
    job: JobRecord,
    policy: RetentionPolicy,
    by: Initiator,
    shown: Set<string> | null,
  ): Promise<string[]> {
    const ids = idsOf((await this.plan(job, policy)).remove).filter((id) => shown?.has(id) ?? true);
    const graceSeconds = (policy.grace_hours ?? 0) * 3_600;
    const queued = await this.queue.enqueue(job.id, ids, {
      origin: 'retention',
      reason: 'retention',
      by,
      graceSeconds,
    });
    if (queued.length > 0)
      await this.audit.record(by, 'retention.applied', jobTarget(job), {
        count: queued.length,
        run_ids: queued.slice(0, MAX_LISTED),
      });
    return queued;
  }

  private async plan(job: JobRecord, policy: RetentionPolicy): Promise<RetentionPlan> {
    const situation = {
      now: unixTime(),
      deletedToday: await this.queue.countToday(job.id),
      isPaused: job.collapse !== null,
    };
    return planRetention(await this.snapshots.candidates(job.id), policy, situation);
  }
}

function idsOf(verdicts: Verdict[]): string[] {
  return verdicts.map(({ snapshot }) => snapshot.id);
}

function keyOf({ type, name }: Actor): string {
  return `${type} ${name}`;
}
