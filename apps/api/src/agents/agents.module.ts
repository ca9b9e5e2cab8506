import { Module } from '@nestjs/common';
import { HostsModule } from '../hosts/hosts.module';
import { AgentGateway } from './agent.gateway';
import { AgentsService } from './agents.service';
import { HubAgent } from './hub-agent';
import { LocalAgentsService } from './local-agents.service';

@Module({
  imports: [HostsModule],
  providers: [AgentsService, AgentGateway, HubAgent, LocalAgentsService],
  exports: [AgentsService, LocalAgentsService],
})
export class AgentsModule {}
