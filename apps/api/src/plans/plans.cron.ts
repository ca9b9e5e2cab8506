import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { PlanRunsService } from './plan-runs.service';
import { PlanWorker } from './plan-worker';

@Injectable()
export class PlansCron {
  constructor(
    private readonly runs: PlanRunsService,
    private readonly worker: PlanWorker,
  ) {}

  @LeaderCron(CronExpression.EVERY_SECOND, 'plans')
  async advance(): Promise<void> {
    await this.runs.openWindows();
    await this.worker.advance();
  }

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.plans')
  expire(): Promise<void> {
    return this.runs.expire();
  }
}
