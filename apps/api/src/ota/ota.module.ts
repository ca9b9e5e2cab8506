import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { AlertsModule } from '../alerts/alerts.module';
import { BucketModule } from '../bucket/bucket.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { SecretsModule } from '../secrets/secrets.module';
import { DevicesController } from './devices.controller';
import { DevicesService } from './devices.service';
import { InstallHistory } from './install-history';
import { OtaCron } from './ota.cron';
import { PackageCopies } from './package-copies';
import { PackageFiles } from './package-files';
import { PackageLinks } from './package-links';
import { PackagesController } from './packages.controller';
import { ReleaseInstallsService } from './release-installs.service';
import { ReleasesController } from './releases.controller';
import { ReleasesService } from './releases.service';
import { RolloutStore } from './rollout-store';
import { RolloutViews } from './rollout-views';
import { RolloutWorker } from './rollout-worker';
import { RolloutsController } from './rollouts.controller';
import { RolloutsService } from './rollouts.service';

@Module({
  imports: [AgentsModule, AlertsModule, BucketModule, HostsModule, OperationsModule, SecretsModule],
  controllers: [ReleasesController, RolloutsController, DevicesController, PackagesController],
  providers: [
    DevicesService,
    InstallHistory,
    OtaCron,
    PackageCopies,
    PackageFiles,
    PackageLinks,
    ReleasesService,
    RolloutStore,
    RolloutViews,
    RolloutWorker,
    RolloutsService,
    ReleaseInstallsService,
  ],
  exports: [ReleaseInstallsService],
})
export class OtaModule {}
