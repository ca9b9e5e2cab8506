import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { PackageFiles } from './package-files';
import { ReleasesService } from './releases.service';
import { RolloutWorker } from './rollout-worker';

@Injectable()
export class OtaCron {
  constructor(
    private readonly worker: RolloutWorker,
    private readonly releases: ReleasesService,
    private readonly files: PackageFiles,
  ) {}

  @Cron(CronExpression.EVERY_SECOND, { waitForCompletion: true })
  advanceRollouts(): Promise<void> {
    return this.worker.advance();
  }

  @Cron(CronExpression.EVERY_HOUR, { waitForCompletion: true })
  async expirePackages(): Promise<void> {
    await this.releases.expireUnused();
    await this.files.removeLeftovers();
  }
}
