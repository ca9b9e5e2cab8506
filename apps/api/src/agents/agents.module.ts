import { Module } from '@nestjs/common';
import { HostsModule } from '../hosts/hosts.module';
import { AgentGateway } from './agent.gateway';
import { AgentsService } from './agents.service';
import { HubAgent } from './hub-agent';

@Module({ imports: [HostsModule], providers: [AgentsService, AgentGateway, HubAgent], exports: [AgentsService] })
export class AgentsModule {}
