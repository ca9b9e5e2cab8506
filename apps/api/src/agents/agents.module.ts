import { Module } from '@nestjs/common';
import { HostsModule } from '../hosts/hosts.module';
import { AgentLinks } from './agent-links';
import { AgentGateway } from './agent.gateway';
import { AgentsService } from './agents.service';
import { Greeter } from './greeter';
import { Heartbeats } from './heartbeats';
import { HubAgent } from './hub-agent';
import { LocalAgentsService } from './local-agents.service';

@Module({
  imports: [HostsModule],
  providers: [AgentsService, AgentGateway, AgentLinks, Greeter, Heartbeats, HubAgent, LocalAgentsService],
  exports: [AgentsService, LocalAgentsService],
})
export class AgentsModule {}
