import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { AgentUpdateService } from './agent-update.service';
import { FleetUpdateWorker } from './fleet-update.worker';

@Injectable()
export class FleetUpdateCron {
  constructor(
    private readonly updates: AgentUpdateService,
    private readonly worker: FleetUpdateWorker,
  ) {}

  @Cron(CronExpression.EVERY_SECOND, { waitForCompletion: true })
  async tick(): Promise<void> {
    await this.updates.failOverdue();
    await this.worker.advance();
  }
}
