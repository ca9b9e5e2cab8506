import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { PageQuery } from '../http/page';
import { ActionRequestsService } from './action-requests.service';
import {
  HostUpdatesPage,
  HostUpdatesQuery,
  PatchHostsDto,
  PatchReplyDto,
  PendingImagePage,
  PendingUpdatePage,
  PendingUpdateQuery,
  UpdateSummaryDto,
} from './dto/fleet.dto';
import { ActionRequestDto, ActionRequestPage, ActionRequestQuery } from './dto/request.dto';
import { FleetUpdatesService } from './fleet-updates.service';

@ApiTags('system-update')
@Controller('api')
export class FleetUpdatesController {
  constructor(
    private readonly fleet: FleetUpdatesService,
    private readonly requests: ActionRequestsService,
  ) {}

  @Get('updates')
  @Route('viewer', 'List pending package updates, each once, security first', PendingUpdatePage)
  listPendingUpdates(@Query() query: PendingUpdateQuery): Promise<PendingUpdatePage> {
    return this.fleet.packages(query);
  }

  @Get('updates/images')
  @Route('viewer', 'List the images that were pulled for a stack and do not run yet, each once', PendingImagePage)
  listPendingImages(@Query() query: PageQuery): Promise<PendingImagePage> {
    return this.fleet.images(query);
  }

  @Get('updates/hosts')
  @Route('viewer', 'List hosts with what is pending on each', HostUpdatesPage)
  listHostUpdates(@Query() query: HostUpdatesQuery): Promise<HostUpdatesPage> {
    return this.fleet.hostsOf(query);
  }

  @Get('updates/summary')
  @Route('viewer', 'Count the hosts that need attention', UpdateSummaryDto)
  getUpdateSummary(): Promise<UpdateSummaryDto> {
    return this.fleet.summary();
  }

  @Post('updates/patch')
  @Route('admin', 'Install one update on these hosts', PatchReplyDto, 202)
  async patchHosts(@Body() body: PatchHostsDto, @CurrentActor() actor: Actor): Promise<PatchReplyDto> {
    return { hosts: await this.fleet.patch(body, actor) };
  }

  @Get('action-requests')
  @Route('viewer', 'List what MCP clients have asked for, newest first', ActionRequestPage)
  listActionRequests(@Query() query: ActionRequestQuery): Promise<ActionRequestPage> {
    return this.requests.list(query);
  }

  @Post('action-requests/:id/approve')
  @Route('admin', 'Start the requested action', ActionRequestDto)
  approveActionRequest(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<ActionRequestDto> {
    return this.requests.approve(id, actor);
  }

  @Post('action-requests/:id/reject')
  @Route('admin', 'Turn a request down', ActionRequestDto)
  rejectActionRequest(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<ActionRequestDto> {
    return this.requests.reject(id, actor);
  }
}
