import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { Cluster } from '../cluster/cluster.service';
import { LeaderCron } from '../cluster/leader-cron';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { OperationDispatcher } from './operation-dispatcher';
import { OperationStore } from './operation-store';

@Injectable()
export class OperationsCron {
  constructor(
    private readonly cluster: Cluster,
    private readonly settings: Settings,
    private readonly dispatcher: OperationDispatcher,
    private readonly store: OperationStore,
  ) {}

  /** Each hub has its own hosts to look after. */
  @Cron(CronExpression.EVERY_5_SECONDS, { waitForCompletion: true })
  async sweep(): Promise<void> {
    if (this.cluster.isMember) await this.dispatcher.sweep();
  }

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.operations')
  async expire(): Promise<void> {
    await this.store.expireLogs(timestamp(-this.settings.logKeepMs));
    await this.store.expire(timestamp(-this.settings.historyKeepMs));
  }
}
