import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { OverviewService } from './overview.service';

@Injectable()
export class OverviewCron {
  constructor(private readonly overview: OverviewService) {}

  @LeaderCron(CronExpression.EVERY_10_MINUTES, 'pending-sample')
  sample(): Promise<void> {
    return this.overview.sample();
  }
}
