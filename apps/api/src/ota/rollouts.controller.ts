import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import {
  ConfirmOtaRolloutDto,
  OtaPreviewDto,
  OtaRolloutDevicePage,
  OtaRolloutDeviceQuery,
  OtaRolloutDto,
  OtaRolloutPage,
  OtaRolloutQuery,
  OtaSelectionDto,
  StartOtaRolloutDto,
} from './dto/rollout.dto';
import { RolloutViews } from './rollout-views';
import { RolloutsService } from './rollouts.service';

@ApiTags('ota')
@Controller('api/ota/rollouts')
export class RolloutsController {
  constructor(
    private readonly rollouts: RolloutsService,
    private readonly views: RolloutViews,
  ) {}

  @Get()
  @Route('viewer', 'List rollouts, newest first', OtaRolloutPage)
  listOtaRollouts(@Query() query: OtaRolloutQuery): Promise<OtaRolloutPage> {
    return this.views.list(query);
  }

  @Post('preview')
  @Route('admin', 'Say which devices a rollout would take', OtaPreviewDto)
  previewOtaRollout(@Body() body: OtaSelectionDto): Promise<OtaPreviewDto> {
    return this.rollouts.preview(body);
  }

  @Post()
  @Route('admin', 'Roll a release out to hosts or tags', OtaRolloutDto, 202)
  async startOtaRollout(@Body() body: StartOtaRolloutDto, @CurrentActor() actor: Actor): Promise<OtaRolloutDto> {
    return this.views.get(await this.rollouts.start(body, actor));
  }

  @Get(':id')
  @Route('viewer', 'Get a rollout', OtaRolloutDto)
  getOtaRollout(@Param('id') id: string): Promise<OtaRolloutDto> {
    return this.views.get(id);
  }

  @Get(':id/devices')
  @Route('viewer', "List a rollout's devices in order, each with its stage", OtaRolloutDevicePage)
  listOtaRolloutDevices(@Param('id') id: string, @Query() query: OtaRolloutDeviceQuery): Promise<OtaRolloutDevicePage> {
    return this.views.devices(id, query);
  }

  @Post(':id/install')
  @Route('admin', 'Let a rollout that downloads first go on to install', OtaRolloutDto)
  async confirmOtaRollout(
    @Param('id') id: string,
    @Body() { confirm }: ConfirmOtaRolloutDto,
    @CurrentActor() actor: Actor,
  ): Promise<OtaRolloutDto> {
    await this.rollouts.confirm(id, confirm, actor);
    return this.views.get(id);
  }

  @Post(':id/cancel')
  @Route('admin', 'Stop the downloads and start no further install; those that have begun go on', OtaRolloutDto)
  async cancelOtaRollout(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<OtaRolloutDto> {
    await this.rollouts.cancel(id, actor);
    return this.views.get(id);
  }
}
