import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { DeleteWorker } from './deletes/delete-worker';
import { RunPruner } from './runs/run-pruner';
import { RunScheduler } from './runs/run-scheduler';
import { RunsService } from './runs/runs.service';

@Injectable()
export class SnapshotsCron {
  constructor(
    private readonly scheduler: RunScheduler,
    private readonly runs: RunsService,
    private readonly pruner: RunPruner,
    private readonly deletes: DeleteWorker,
  ) {}

  @Cron(CronExpression.EVERY_SECOND, { waitForCompletion: true })
  startDueRuns(): Promise<void> {
    return this.scheduler.startDue();
  }

  @Cron(CronExpression.EVERY_SECOND, { waitForCompletion: true })
  advanceDeletes(): Promise<void> {
    return this.deletes.advance();
  }

  @Cron(CronExpression.EVERY_5_SECONDS, { waitForCompletion: true })
  async failOrphans(): Promise<void> {
    await this.runs.failOrphans();
    await this.deletes.failOrphans();
  }

  @Cron(CronExpression.EVERY_HOUR, { waitForCompletion: true })
  pruneRuns(): Promise<void> {
    return this.pruner.prune();
  }
}
