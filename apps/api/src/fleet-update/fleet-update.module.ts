import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { AlertsModule } from '../alerts/alerts.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { AgentBinaries } from './agent-binaries';
import { AgentDownloadController } from './agent-download.controller';
import { AgentUpdateService } from './agent-update.service';
import { FleetUpdateController } from './fleet-update.controller';
import { FleetUpdateCron } from './fleet-update.cron';
import { FleetUpdateService } from './fleet-update.service';
import { FleetUpdateWorker } from './fleet-update.worker';

@Module({
  imports: [AgentsModule, AlertsModule, HostsModule, OperationsModule],
  controllers: [FleetUpdateController, AgentDownloadController],
  providers: [AgentBinaries, AgentUpdateService, FleetUpdateCron, FleetUpdateService, FleetUpdateWorker],
})
export class FleetUpdateModule {}
