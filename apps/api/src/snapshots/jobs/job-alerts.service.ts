import { Injectable } from '@nestjs/common';
import { AlertsService } from '../../alerts/alerts.service';
import type { Job } from '../entities/job.entity';
import { StorageHosts } from '../targets/storage-hosts';

const PAGES = {
  backup_failed: 'runs',
  backup_overdue: 'runs',
  backup_collapsed: 'retention',
  snapshot_damaged: 'snapshots',
  delete_abandoned: 'snapshots',
} as const;
export type JobAlertKind = keyof typeof PAGES;

/** At most one unresolved alert of each kind for a job. */
@Injectable()
export class JobAlertsService {
  constructor(
    private readonly alerts: AlertsService,
    private readonly storage: StorageHosts,
  ) {}

  async raise(kind: JobAlertKind, job: Job, message: string, page: string = PAGES[kind]): Promise<void> {
    const hostId = (await this.storage.find(job.node_id))?.id ?? null;
    await this.alerts.raise({
      kind,
      hostId,
      subject: job.id,
      message: `${job.name}: ${message}`,
      link: `/jobs/${job.id}/${page}`,
    });
  }

  resolve(kind: JobAlertKind, jobId: string): Promise<void> {
    return this.alerts.resolve(kind, jobId);
  }
}
