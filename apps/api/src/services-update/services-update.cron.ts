import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { DigestCache } from './digest-cache';
import { RefreshService } from './refresh.service';

@Injectable()
export class ServicesUpdateCron {
  constructor(
    private readonly settings: Settings,
    private readonly refresh: RefreshService,
    private readonly cache: DigestCache,
  ) {}

  /** Each hub scans the hosts that it has. */
  @Cron(CronExpression.EVERY_30_SECONDS, { name: 'services.scan', waitForCompletion: true })
  renewScans(): Promise<void> {
    return this.refresh.renewScans();
  }

  @LeaderCron(CronExpression.EVERY_30_SECONDS, 'services.check')
  renewChecks(): Promise<void> {
    return this.refresh.renewChecks();
  }

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.services')
  async expire(): Promise<void> {
    await this.cache.removeUnused();
    await this.cache.expireImages(timestamp(-this.settings.historyKeepMs));
  }
}
