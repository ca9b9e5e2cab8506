import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { OperationDispatcher } from './operation-dispatcher';

@Injectable()
export class OperationsCron {
  constructor(private readonly dispatcher: OperationDispatcher) {}

  @Cron(CronExpression.EVERY_5_SECONDS, { waitForCompletion: true })
  sweep(): Promise<void> {
    return this.dispatcher.sweep();
  }
}
