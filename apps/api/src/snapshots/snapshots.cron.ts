import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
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

  @LeaderCron(CronExpression.EVERY_SECOND)
  startDueRuns(): Promise<void> {
    return this.scheduler.startDue();
  }

  @LeaderCron(CronExpression.EVERY_SECOND)
  advanceDeletes(): Promise<void> {
    return this.deletes.advance();
  }

  @LeaderCron(CronExpression.EVERY_5_SECONDS)
  async failOrphans(): Promise<void> {
    await this.runs.failOrphans();
    await this.deletes.failOrphans();
  }

  @LeaderCron(CronExpression.EVERY_HOUR)
  pruneRuns(): Promise<void> {
    return this.pruner.prune();
  }
}
