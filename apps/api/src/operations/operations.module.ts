import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { HostsModule } from '../hosts/hosts.module';
import { SecretsModule } from '../secrets/secrets.module';
import { OperationDispatcher } from './operation-dispatcher';
import { OperationPolicies } from './operation-policy';
import { OperationReports } from './operation-reports';
import { OperationStore } from './operation-store';
import { OperationsController } from './operations.controller';
import { OperationsCron } from './operations.cron';
import { OperationsService } from './operations.service';

@Module({
  imports: [AgentsModule, HostsModule, SecretsModule],
  controllers: [OperationsController],
  providers: [
    OperationsService,
    OperationStore,
    OperationPolicies,
    OperationDispatcher,
    OperationReports,
    OperationsCron,
  ],
  exports: [OperationsService],
})
export class OperationsModule {}
