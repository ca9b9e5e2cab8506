import type { RetentionPolicy } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { type JobRecord, JobsService, jobTarget } from '../snapshots/jobs/jobs.service';
import { RetentionDefault } from './retention.entity';

const ID = 'default';
const OFF: RetentionPolicy = { enabled: false };

@Injectable()
export class PoliciesService {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly audit: AuditService,
  ) {}

  async byDefault(): Promise<RetentionPolicy> {
    return (await this.database.query((manager) => manager.findOneBy(RetentionDefault, { id: ID })))?.policy ?? OFF;
  }

  /** Nothing of a deleted job goes by itself. */
  async of({ spec, deleted_at: deletedAt }: JobRecord): Promise<RetentionPolicy> {
    return deletedAt === null ? (spec.retention ?? this.byDefault()) : OFF;
  }

  setDefault(policy: RetentionPolicy, actor: Actor): Promise<void> {
    return this.database.transaction(async (manager) => {
      await manager.upsert(RetentionDefault, { id: ID, policy }, ['id']);
      await this.audit.record(actor, 'retention.default_changed', null, { retention: JSON.stringify(policy) });
    });
  }

  /** Null goes back to the default. */
  set(jobId: string, policy: RetentionPolicy | null, actor: Actor): Promise<void> {
    return this.jobs.locked(jobId, async (job) => {
      await this.jobs.setRetention(jobId, policy);
      await this.audit.record(actor, 'retention.changed', jobTarget(job), {
        retention: policy ? JSON.stringify(policy) : 'default',
      });
    });
  }
}
