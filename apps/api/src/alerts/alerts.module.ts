import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { HostsModule } from '../hosts/hosts.module';
import { SecretsModule } from '../secrets/secrets.module';
import { AlertsController } from './alerts.controller';
import { AlertsCron } from './alerts.cron';
import { AlertsService } from './alerts.service';
import { ChannelsController } from './channels.controller';
import { ChannelsService } from './channels.service';
import { DeliveryQueue } from './delivery-queue';
import { OfflineWatch } from './offline-watch';

@Module({
  imports: [AgentsModule, HostsModule, SecretsModule],
  controllers: [AlertsController, ChannelsController],
  providers: [AlertsCron, AlertsService, ChannelsService, DeliveryQueue, OfflineWatch],
  exports: [AlertsService],
})
export class AlertsModule {}
