import { Body, Controller, Delete, Get, Param, Patch, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { HostDto, HostPage, HostQuery, HostSummaryDto, UpdateHostDto } from './hosts.dto';
import { HostsService } from './hosts.service';

@ApiTags('hosts')
@Controller('api/hosts')
export class HostsController {
  constructor(private readonly hosts: HostsService) {}

  @Get()
  @Route('viewer', 'List hosts by name', HostPage)
  listHosts(@Query() query: HostQuery): Promise<HostPage> {
    return this.hosts.list(query);
  }

  @Get('summary')
  @Route('viewer', 'Count hosts', HostSummaryDto)
  getHostSummary(): Promise<HostSummaryDto> {
    return this.hosts.summary();
  }

  @Get(':id')
  @Route('viewer', 'Get a host', HostDto)
  getHost(@Param('id') id: string): Promise<HostDto> {
    return this.hosts.get(id);
  }

  @Patch(':id')
  @Route('admin', "Replace a host's tags", HostDto)
  editHost(@Param('id') id: string, @Body() body: UpdateHostDto, @CurrentActor() actor: Actor): Promise<HostDto> {
    return this.hosts.setTags(id, body.tags, actor);
  }

  @Delete(':id')
  @Route('admin', 'Remove a host and its history, and revoke its credential')
  removeHost(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.hosts.remove(id, actor);
  }
}
