import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { HostsModule } from '../hosts/hosts.module';
import { SecretsModule } from '../secrets/secrets.module';
import { SshHostsController } from './ssh-hosts.controller';
import { SshHostsService } from './ssh-hosts.service';

@Module({
  imports: [AgentsModule, HostsModule, SecretsModule],
  controllers: [SshHostsController],
  providers: [SshHostsService],
})
export class SshHostsModule {}
