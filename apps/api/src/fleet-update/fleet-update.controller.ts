import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { OptionalBody } from '../http/optional-body';
import { PageQuery } from '../http/page';
import { AgentUpdateService } from './agent-update.service';
import {
  FleetSelection,
  FleetUpdateDto,
  FleetUpdateHostPage,
  FleetUpdateHostQuery,
  FleetUpdatePage,
  FleetUpdatePreviewDto,
  StartFleetUpdateDto,
  UpdateStartedDto,
} from './fleet-update.dto';
import { FleetUpdateService } from './fleet-update.service';

@ApiTags('fleet-update')
@Controller('api')
export class FleetUpdateController {
  constructor(
    private readonly updates: AgentUpdateService,
    private readonly fleet: FleetUpdateService,
  ) {}

  @Post('hosts/:id/update')
  @Route('admin', "Update a host's agent to the hub's version", UpdateStartedDto, 202)
  async updateAgent(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<UpdateStartedDto> {
    const operationId = await this.updates.start(id, actor);
    return { job_id: operationId, operation_id: operationId };
  }

  @Get('fleet/update')
  @Route('admin', 'Say which hosts a rolling update would take', FleetUpdatePreviewDto)
  previewFleetUpdate(@Query() query: FleetSelection): Promise<FleetUpdatePreviewDto> {
    return this.fleet.preview(query);
  }

  @Post('fleet/update')
  @Route('admin', 'Start a rolling update of the agents', FleetUpdateDto, 202)
  @OptionalBody(StartFleetUpdateDto)
  startFleetUpdate(@Body() body: StartFleetUpdateDto, @CurrentActor() actor: Actor): Promise<FleetUpdateDto> {
    return this.fleet.start(body, actor);
  }

  @Get('fleet-updates')
  @Route('admin', 'List rolling updates, newest first', FleetUpdatePage)
  listFleetUpdates(@Query() query: PageQuery): Promise<FleetUpdatePage> {
    return this.fleet.list(query);
  }

  @Get('fleet-updates/:id')
  @Route('admin', 'Get a rolling update with its hosts', FleetUpdateDto)
  getFleetUpdate(@Param('id') id: string): Promise<FleetUpdateDto> {
    return this.fleet.get(id);
  }

  @Get('fleet-updates/:id/hosts')
  @Route('admin', "List a rolling update's hosts, in order", FleetUpdateHostPage)
  listFleetUpdateHosts(@Param('id') id: string, @Query() query: FleetUpdateHostQuery): Promise<FleetUpdateHostPage> {
    return this.fleet.hostsOf(id, query);
  }

  @Post('fleet-updates/:id/cancel')
  @Route('admin', 'Start no further host; those that have begun go on', FleetUpdateDto)
  cancelFleetUpdate(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<FleetUpdateDto> {
    return this.fleet.cancel(id, actor);
  }
}
