import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { ActionRequestsService } from './action-requests.service';
import { ActionsService } from './actions.service';
import { ExecutionsService } from './executions.service';
import { RawArtifacts } from './raw-artifacts';
import { ScanScheduler } from './scan-scheduler';

@Injectable()
export class SystemUpdateCron {
  constructor(
    private readonly scheduler: ScanScheduler,
    private readonly actions: ActionsService,
    private readonly requests: ActionRequestsService,
    private readonly executions: ExecutionsService,
    private readonly artifacts: RawArtifacts,
    private readonly settings: Settings,
  ) {}

  @LeaderCron(CronExpression.EVERY_5_SECONDS)
  watchReboots(): Promise<void> {
    return this.actions.failOverdueReboots();
  }

  @LeaderCron(CronExpression.EVERY_MINUTE)
  async scan(): Promise<void> {
    await this.requests.expire();
    await this.scheduler.startDue();
  }

  @LeaderCron(CronExpression.EVERY_10_SECONDS)
  moveLogs(): Promise<void> {
    return this.artifacts.moveLogs();
  }

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.executions')
  async expire(): Promise<void> {
    await this.requests.forget(timestamp(-this.settings.historyKeepMs));
    await this.executions.expire();
  }
}
