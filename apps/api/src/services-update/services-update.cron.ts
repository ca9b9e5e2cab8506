import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { DigestCache } from './digest-cache';
import { RefreshService } from './refresh.service';

@Injectable()
export class ServicesUpdateCron {
  constructor(
    private readonly refresh: RefreshService,
    private readonly cache: DigestCache,
  ) {}

  @Cron(CronExpression.EVERY_30_SECONDS, { name: 'services.renew', waitForCompletion: true })
  renew(): Promise<void> {
    return this.refresh.renew();
  }

  @Cron(CronExpression.EVERY_HOUR, { name: 'services.prune', waitForCompletion: true })
  removeUnusedEntries(): Promise<void> {
    return this.cache.removeUnused();
  }
}
