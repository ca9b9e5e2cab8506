import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { SecretsModule } from '../secrets/secrets.module';
import { SshAgents } from './ssh-agents';
import { SshHostsController } from './ssh-hosts.controller';
import { SshHostsService } from './ssh-hosts.service';

@Module({
  imports: [AgentsModule, HostsModule, OperationsModule, SecretsModule],
  controllers: [SshHostsController],
  providers: [SshAgents, SshHostsService],
})
export class SshHostsModule {}
