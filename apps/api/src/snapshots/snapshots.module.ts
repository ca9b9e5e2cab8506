import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { AlertsModule } from '../alerts/alerts.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { SecretsModule } from '../secrets/secrets.module';
import { RelayController } from './catalog/relay.controller';
import { SnapshotReads } from './catalog/snapshot-reads';
import { SnapshotRelay } from './catalog/snapshot-relay';
import { SnapshotScans } from './catalog/snapshot-scans';
import { SnapshotsController } from './catalog/snapshots.controller';
import { SnapshotsService } from './catalog/snapshots.service';
import { DeleteOutcomes } from './deletes/delete-outcomes';
import { DeleteQueueService } from './deletes/delete-queue.service';
import { DeleteRequests } from './deletes/delete-requests';
import { DeleteViews } from './deletes/delete-views';
import { DeleteWorker } from './deletes/delete-worker';
import { DeletesController } from './deletes/deletes.controller';
import { JobAlertsService } from './jobs/job-alerts.service';
import { JobViews } from './jobs/job-views';
import { JobsController } from './jobs/jobs.controller';
import { JobsService } from './jobs/jobs.service';
import { RunPruner } from './runs/run-pruner';
import { RunRecorder } from './runs/run-recorder';
import { RunScheduler } from './runs/run-scheduler';
import { RunViews } from './runs/run-views';
import { RunsService } from './runs/runs.service';
import { SnapshotsCron } from './snapshots.cron';
import { NodeSecretsService } from './targets/node-secrets.service';
import { StorageHosts } from './targets/storage-hosts';
import { TargetsController } from './targets/targets.controller';

@Module({
  imports: [AgentsModule, AlertsModule, HostsModule, OperationsModule, SecretsModule],
  controllers: [JobsController, SnapshotsController, DeletesController, TargetsController, RelayController],
  providers: [
    DeleteOutcomes,
    DeleteQueueService,
    DeleteRequests,
    DeleteViews,
    DeleteWorker,
    JobAlertsService,
    JobsService,
    JobViews,
    NodeSecretsService,
    RunPruner,
    RunRecorder,
    RunScheduler,
    RunsService,
    RunViews,
    SnapshotReads,
    SnapshotRelay,
    SnapshotScans,
    SnapshotsCron,
    SnapshotsService,
    StorageHosts,
  ],
  exports: [DeleteQueueService, JobAlertsService, JobsService, RunsService, SnapshotsService],
})
export class SnapshotsModule {}
