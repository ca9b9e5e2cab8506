import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { OverdueWatch } from './overdue-watch';
import { RetentionService } from './retention.service';

@Injectable()
export class RetentionCron {
  constructor(
    private readonly retention: RetentionService,
    private readonly overdue: OverdueWatch,
  ) {}

  @LeaderCron(CronExpression.EVERY_HOUR, 'retention')
  applyToAll(): Promise<void> {
    return this.retention.applyToAll();
  }

  @LeaderCron(CronExpression.EVERY_30_SECONDS, 'overdue-backups')
  checkOverdue(): Promise<void> {
    return this.overdue.checkAll();
  }
}
