import { Injectable } from '@nestjs/common';
import { LessThanOrEqual } from 'typeorm';
import { SYSTEM } from '../../access/actor';
import { Database } from '../../database/database';
import { unixTime } from '../../database/values';
import { HostsService } from '../../hosts/hosts.service';
import { ApiError } from '../../http/api-error';
import { Job } from '../entities/job.entity';
import { nextRun } from '../../scheduling/schedule';
import { RunsService } from './runs.service';

const BY = { ...SYSTEM, name: 'schedule' };

/** Times that pass while the hub or the host is away are made up for by one run. One that finds the job running is skipped. */
@Injectable()
export class RunScheduler {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly runs: RunsService,
  ) {}

  async startDue(): Promise<void> {
    const due = await this.database.query((manager) =>
      manager.findBy(Job, { next_run_at: LessThanOrEqual(unixTime()) }),
    );
    const hosts = await this.hosts.byIds(due.map(({ node_id }) => node_id));
    for (const job of due) {
      if (hosts.get(job.node_id)?.online === false) continue;
      try {
        await this.runs.start(job.id, 'schedule', BY, () => this.advance(job));
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        if (['host_offline', 'job_deleted'].includes(error.code)) continue;
        await this.database.transaction(async () => {
          await this.advance(job);
          if (error.code !== 'run_active')
            await this.runs.recordRefusal(job, BY, { code: error.code, message: error.message });
        });
      }
    }
  }

  private async advance({ id, schedule, schedule_timezone: timezone, next_run_at: dueAt }: Job): Promise<void> {
    const changes = {
      next_run_at: nextRun(schedule, timezone, unixTime()),
      due_at: () => 'COALESCE(due_at, next_run_at)',
    };
    await this.database.query((manager) => manager.update(Job, { id, next_run_at: dueAt ?? 0 }, changes));
  }
}
