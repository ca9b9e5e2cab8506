import { Module } from '@nestjs/common';
import { AlertsModule } from '../alerts/alerts.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { ServicesUpdateModule } from '../services-update/services-update.module';
import { SnapshotsModule } from '../snapshots/snapshots.module';
import { SystemUpdateModule } from '../system-update/system-update.module';
import { MetricsService } from './metrics.service';
import { OverviewController } from './overview.controller';
import { OverviewCron } from './overview.cron';
import { OverviewService } from './overview.service';

@Module({
  imports: [AlertsModule, HostsModule, OperationsModule, ServicesUpdateModule, SnapshotsModule, SystemUpdateModule],
  controllers: [OverviewController],
  providers: [MetricsService, OverviewCron, OverviewService],
})
export class OverviewModule {}
