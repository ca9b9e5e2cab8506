import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { PlanRunsService } from './plan-runs.service';
import { PlanWorker } from './plan-worker';

@Injectable()
export class PlansCron {
  constructor(
    private readonly runs: PlanRunsService,
    private readonly worker: PlanWorker,
  ) {}

  @Cron(CronExpression.EVERY_SECOND, { name: 'plans', waitForCompletion: true })
  async advance(): Promise<void> {
    await this.runs.openWindows();
    await this.worker.advance();
  }

  @Cron(CronExpression.EVERY_HOUR, { waitForCompletion: true })
  expire(): Promise<void> {
    return this.runs.expire();
  }
}
