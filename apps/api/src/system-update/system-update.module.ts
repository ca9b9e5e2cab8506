import { Module } from '@nestjs/common';
import { BucketModule } from '../bucket/bucket.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { SecretsModule } from '../secrets/secrets.module';
import { ServicesUpdateModule } from '../services-update/services-update.module';
import { ActionRequestsService } from './action-requests.service';
import { ActionsService } from './actions.service';
import { ExecutionRecorder } from './execution-recorder';
import { ExecutionsController } from './executions.controller';
import { ExecutionsService } from './executions.service';
import { FleetUpdatesController } from './fleet-updates.controller';
import { FleetUpdatesService } from './fleet-updates.service';
import { HostUpdatesController } from './host-updates.controller';
import { PlannedPackages } from './planned-packages';
import { RawArtifacts } from './raw-artifacts';
import { ScanScheduler } from './scan-scheduler';
import { SystemUpdateCron } from './system-update.cron';
import { UpdateSettingsService } from './update-settings.service';
import { UpdateSnapshotsService } from './update-snapshots.service';

const EXPORTED = [
  ActionRequestsService,
  ActionsService,
  ExecutionsService,
  FleetUpdatesService,
  UpdateSettingsService,
  UpdateSnapshotsService,
];

@Module({
  imports: [BucketModule, HostsModule, OperationsModule, SecretsModule, ServicesUpdateModule],
  controllers: [HostUpdatesController, ExecutionsController, FleetUpdatesController],
  providers: [...EXPORTED, ExecutionRecorder, PlannedPackages, RawArtifacts, ScanScheduler, SystemUpdateCron],
  exports: EXPORTED,
})
export class SystemUpdateModule {}
