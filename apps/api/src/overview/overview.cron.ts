import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { OverviewService } from './overview.service';

@Injectable()
export class OverviewCron {
  constructor(private readonly overview: OverviewService) {}

  @Cron(CronExpression.EVERY_10_MINUTES, { name: 'pending-sample', waitForCompletion: true })
  sample(): Promise<void> {
    return this.overview.sample();
  }
}
