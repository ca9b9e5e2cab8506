import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { AlertsService } from './alerts.service';
import { DeliveryQueue } from './delivery-queue';
import { OfflineWatch } from './offline-watch';

@Injectable()
export class AlertsCron {
  constructor(
    private readonly deliveries: DeliveryQueue,
    private readonly offline: OfflineWatch,
    private readonly alerts: AlertsService,
  ) {}

  @LeaderCron('*/2 * * * * *')
  sendDue(): Promise<void> {
    return this.deliveries.sendDue();
  }

  @LeaderCron(CronExpression.EVERY_10_SECONDS)
  checkOffline(): Promise<void> {
    return this.offline.check();
  }

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.alerts')
  expire(): Promise<void> {
    return this.alerts.expire();
  }
}
