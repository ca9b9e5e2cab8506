import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { DeliveryQueue } from './delivery-queue';
import { OfflineWatch } from './offline-watch';

@Injectable()
export class AlertsCron {
  constructor(
    private readonly deliveries: DeliveryQueue,
    private readonly offline: OfflineWatch,
  ) {}

  @Cron('*/2 * * * * *', { waitForCompletion: true })
  sendDue(): Promise<void> {
    return this.deliveries.sendDue();
  }

  @Cron(CronExpression.EVERY_10_SECONDS, { waitForCompletion: true })
  checkOffline(): Promise<void> {
    return this.offline.check();
  }
}
