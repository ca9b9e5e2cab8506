import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { ActionRequestsService } from './action-requests.service';
import { ActionsService } from './actions.service';
import { ExecutionsService } from './executions.service';
import { ScanScheduler } from './scan-scheduler';

@Injectable()
export class SystemUpdateCron {
  constructor(
    private readonly scheduler: ScanScheduler,
    private readonly actions: ActionsService,
    private readonly requests: ActionRequestsService,
    private readonly executions: ExecutionsService,
  ) {}

  @Cron(CronExpression.EVERY_5_SECONDS, { waitForCompletion: true })
  watchReboots(): Promise<void> {
    return this.actions.failOverdueReboots();
  }

  @Cron(CronExpression.EVERY_MINUTE, { waitForCompletion: true })
  async scan(): Promise<void> {
    await this.requests.expire();
    await this.scheduler.startDue();
  }

  @Cron(CronExpression.EVERY_HOUR, { waitForCompletion: true })
  expire(): Promise<void> {
    return this.executions.expire();
  }
}
