import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { DeployService } from './deploy.service';
import { DigestCache } from './digest-cache';
import { ListMemory } from './list-memory';
import { ManualUnitsController } from './manual-units.controller';
import { ManualUnitsService } from './manual-units.service';
import { OffersService } from './offers.service';
import { RefreshService } from './refresh.service';
import { RegistryChecker } from './registry-checker';
import { ServiceJudge } from './service-judge';
import { ServiceScanner } from './service-scanner';
import { ServicesUpdateCron } from './services-update.cron';
import { ServicesController } from './services.controller';
import { ServicesService } from './services.service';

@Module({
  imports: [AgentsModule, HostsModule, OperationsModule],
  controllers: [ServicesController, ManualUnitsController],
  providers: [
    DeployService,
    DigestCache,
    ListMemory,
    ManualUnitsService,
    OffersService,
    RefreshService,
    RegistryChecker,
    ServiceJudge,
    ServiceScanner,
    ServicesService,
    ServicesUpdateCron,
  ],
  exports: [DeployService, OffersService, ServicesService],
})
export class ServicesUpdateModule {}
