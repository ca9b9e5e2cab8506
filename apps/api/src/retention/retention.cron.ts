import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { OverdueWatch } from './overdue-watch';
import { RetentionService } from './retention.service';

@Injectable()
export class RetentionCron {
  constructor(
    private readonly retention: RetentionService,
    private readonly overdue: OverdueWatch,
  ) {}

  @Cron(CronExpression.EVERY_HOUR, { name: 'retention', waitForCompletion: true })
  applyToAll(): Promise<void> {
    return this.retention.applyToAll();
  }

  @Cron(CronExpression.EVERY_30_SECONDS, { name: 'overdue-backups', waitForCompletion: true })
  checkOverdue(): Promise<void> {
    return this.overdue.checkAll();
  }
}
