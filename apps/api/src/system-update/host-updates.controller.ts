import { previewProfiles } from '@hostkeep/system';
import { roleFor, type UpdateSnapshot } from '@hostkeep/update-records';
import { Body, Controller, Get, Param, Patch, Post, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor, requireRole } from '../access/actor';
import { RecordRoute, Route } from '../access/route.decorator';
import { HostsService } from '../hosts/hosts.service';
import { ActionsService, checkedParams } from './actions.service';
import { ActionParamsDto, ActionStartedDto, PostInstallPreviewDto, StartActionDto } from './dto/action.dto';
import { ChangeUpdateSettingsDto, SetStackStatusDto, UpdateSettingsDto } from './dto/settings.dto';
import { UpdateSettingsService } from './update-settings.service';
import { UpdateSnapshotsService } from './update-snapshots.service';

@ApiTags('system-update')
@Controller('api')
export class HostUpdatesController {
  constructor(
    private readonly hosts: HostsService,
    private readonly actions: ActionsService,
    private readonly snapshots: UpdateSnapshotsService,
    private readonly settings: UpdateSettingsService,
  ) {}

  @Post('hosts/:id/actions')
  @Route(
    'operator',
    'Start an action; all but scans, pull checks and stack updates need an admin',
    ActionStartedDto,
    202,
  )
  async startAction(
    @Param('id') id: string,
    @Body() body: StartActionDto,
    @CurrentActor() actor: Actor,
  ): Promise<ActionStartedDto> {
    requireRole(actor, roleFor(body.action));
    const operationId = await this.actions.start({
      ...body,
      host: await this.hosts.get(id),
      mode: 'manual',
      by: actor,
    });
    return { executionId: operationId, operation_id: operationId };
  }

  @Get('hosts/:id/update-snapshot')
  @RecordRoute('viewer', "Get a host's latest update snapshot", 'UpdateSnapshot')
  getUpdateSnapshot(@Param('id') id: string): Promise<UpdateSnapshot> {
    return this.snapshots.current(id);
  }

  @Get('hosts/:id/update-settings')
  @Route('viewer', "Get a host's settings for APT and Compose", UpdateSettingsDto)
  getUpdateSettings(@Param('id') id: string): Promise<UpdateSettingsDto> {
    return this.settings.show(id);
  }

  @Patch('hosts/:id/update-settings')
  @Route('admin', "Change a host's settings for APT and Compose", UpdateSettingsDto)
  changeUpdateSettings(
    @Param('id') id: string,
    @Body() body: ChangeUpdateSettingsDto,
    @CurrentActor() actor: Actor,
  ): Promise<UpdateSettingsDto> {
    return this.settings.change(id, body, actor);
  }

  @Put('hosts/:id/stacks')
  @Route('admin', 'Enable or ignore a Compose stack, by its folder', UpdateSettingsDto)
  setStackStatus(
    @Param('id') id: string,
    @Body() body: SetStackStatusDto,
    @CurrentActor() actor: Actor,
  ): Promise<UpdateSettingsDto> {
    return this.settings.setStackStatus(id, body, actor);
  }

  @Post('post-install/preview')
  @Route('admin', 'Show what post_install would run with these params', PostInstallPreviewDto)
  previewPostInstall(@Body() { params }: ActionParamsDto): PostInstallPreviewDto {
    return { script: previewProfiles(checkedParams('post_install', params)) };
  }
}
