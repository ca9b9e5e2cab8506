import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { AgentUpdateService } from './agent-update.service';
import { FleetUpdateService } from './fleet-update.service';
import { FleetUpdateWorker } from './fleet-update.worker';

@Injectable()
export class FleetUpdateCron {
  constructor(
    private readonly updates: AgentUpdateService,
    private readonly worker: FleetUpdateWorker,
    private readonly fleet: FleetUpdateService,
    private readonly settings: Settings,
  ) {}

  @LeaderCron(CronExpression.EVERY_SECOND)
  async tick(): Promise<void> {
    await this.updates.failOverdue();
    await this.worker.advance();
  }

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.fleet-updates')
  expire(): Promise<void> {
    return this.fleet.expire(timestamp(-this.settings.historyKeepMs));
  }
}
