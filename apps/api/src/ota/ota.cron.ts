import { Injectable, Logger } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { Cluster } from '../cluster/cluster.service';
import { LeaderCron } from '../cluster/leader-cron';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { InstallHistory } from './install-history';
import { PackageCopies } from './package-copies';
import { PackageFiles } from './package-files';
import { ReleasesService } from './releases.service';
import { RolloutStore } from './rollout-store';
import { RolloutWorker } from './rollout-worker';

@Injectable()
export class OtaCron {
  private readonly logger = new Logger('Ota');

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: Settings,
    private readonly worker: RolloutWorker,
    private readonly rollouts: RolloutStore,
    private readonly history: InstallHistory,
    private readonly releases: ReleasesService,
    private readonly files: PackageFiles,
    private readonly copies: PackageCopies,
  ) {
    cluster.joined.listen(() => void this.tidyPackages().catch((error: unknown) => this.logger.error(error)));
  }

  @LeaderCron(CronExpression.EVERY_SECOND)
  advanceRollouts(): Promise<void> {
    return this.worker.advance();
  }

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.ota')
  async expire(): Promise<void> {
    await this.rollouts.expire(timestamp(-this.settings.historyKeepMs));
    await this.history.expire();
    await this.releases.expireUnused();
  }

  /** Each hub has its own folder. */
  @Cron(CronExpression.EVERY_HOUR, { name: 'tidy-packages', waitForCompletion: true })
  async tidyPackages(): Promise<void> {
    if (!this.cluster.isMember) return;
    await this.copies.catchUp(await this.releases.uploads());
    await this.files.removeLeftovers();
  }
}
