import { Injectable } from '@nestjs/common';
import { unixTime } from '../database/values';
import { Settings } from '../settings/settings';
import { SnapshotsService } from '../snapshots/catalog/snapshots.service';
import { JobAlertsService } from '../snapshots/jobs/job-alerts.service';
import { type JobRecord, JobsService } from '../snapshots/jobs/jobs.service';
import { PoliciesService } from './policies.service';

const DAY = 86_400;

/** Tells of backups that have stopped, once for each time that they do. */
@Injectable()
export class OverdueWatch {
  constructor(
    private readonly settings: Settings,
    private readonly jobs: JobsService,
    private readonly snapshots: SnapshotsService,
    private readonly policies: PoliciesService,
    private readonly alerts: JobAlertsService,
  ) {}

  async checkAll(): Promise<void> {
    for (const job of await this.jobs.live())
      if (job.is_overdue !== ((await this.findDelay(job)) !== null)) await this.check(job.id);
  }

  check(jobId: string): Promise<void> {
    return this.jobs.locked(jobId, async (job) => {
      const delay = await this.findDelay(job);
      if (job.is_overdue === (delay !== null)) return;
      await this.jobs.setOverdue(jobId, delay !== null);
      await (delay ? this.alerts.raise('backup_overdue', job, delay) : this.alerts.resolve('backup_overdue', jobId));
    });
  }

  private async findDelay(job: JobRecord): Promise<string | null> {
    const [now, dueAt, policy] = [unixTime(), job.due_at ?? job.next_run_at, await this.policies.of(job)];
    const isLate = dueAt !== null && now > dueAt + this.settings.backupOverdueMs / 1000;
    const keepDays = (policy.enabled && policy.keep_days) || null;
    if (!isLate && !keepDays) return null;
    const { newestAt, isRunning } = await this.snapshots.freshness(job.id);
    const when = (time: number): string => new Date(time * 1000).toISOString().replace('.000', '');
    // A large backup may take its time, though not for ever.
    if (isLate && (job.is_overdue || !isRunning || now > dueAt + DAY))
      return `No backup has succeeded since one was due at ${when(dueAt)}.`;
    if (keepDays && newestAt !== null && newestAt < now - keepDays * DAY)
      return `The newest snapshot is from ${when(newestAt)}, which is more than the ${keepDays} days to keep. It stays until there is a newer one.`;
    return null;
  }
}
