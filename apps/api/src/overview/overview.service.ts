import { Injectable } from '@nestjs/common';
import { LessThan, MoreThan } from 'typeorm';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { ServicesService } from '../services-update/services.service';
import { DeleteQueueService } from '../snapshots/deletes/delete-queue.service';
import { JobsService } from '../snapshots/jobs/jobs.service';
import { FleetUpdatesService } from '../system-update/fleet-updates.service';
import { HISTORY_DAYS, type OverviewDto, type PendingDto } from './overview.dto';
import { PendingSample } from './pending-sample.entity';

const DAY_MS = 86_400_000;

function thisHour(): string {
  return `${timestamp().slice(0, 13)}:00:00.000Z`;
}

@Injectable()
export class OverviewService {
  constructor(
    private readonly database: Database,
    private readonly updates: FleetUpdatesService,
    private readonly services: ServicesService,
    private readonly jobs: JobsService,
    private readonly deletes: DeleteQueueService,
  ) {}

  async pending(): Promise<PendingDto> {
    return { ...(await this.updates.totals()), service_updates: (await this.services.summary()).tag_update_available };
  }

  async get(days = 30): Promise<OverviewDto> {
    const [pending, hour] = [await this.pending(), thisHour()];
    const samples = await this.database.query((manager) =>
      manager.find(PendingSample, { where: { hour: MoreThan(timestamp(-days * DAY_MS)) }, order: { hour: 'ASC' } }),
    );
    const { total, healthy } = await this.jobs.health();
    return {
      pending,
      history: [...samples.filter((sample) => sample.hour < hour), { hour, ...pending }],
      jobs: total,
      healthy_jobs: healthy,
      jobs_with_blocked_deletes: await this.deletes.jobsWithBlocked(),
    };
  }

  async sample(): Promise<void> {
    const sample = { hour: thisHour(), ...(await this.pending()) };
    await this.database.transaction(async (manager) => {
      await manager.upsert(PendingSample, sample, ['hour']);
      await manager.delete(PendingSample, { hour: LessThan(timestamp(-HISTORY_DAYS * DAY_MS)) });
    });
  }
}
