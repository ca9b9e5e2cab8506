import { Body, Controller, Delete, Get, Param, Patch, Post, Put, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { PageQuery } from '../http/page';
import { ChannelsService } from './channels.service';
import { ChannelDto, ChannelPage, SaveChannelDto, SwitchChannelDto } from './dto/channel.dto';

@ApiTags('alerts')
@Controller('api/notification-channels')
export class ChannelsController {
  constructor(private readonly channels: ChannelsService) {}

  @Get()
  @Route('admin', 'List notification channels', ChannelPage)
  listChannels(@Query() query: PageQuery): Promise<ChannelPage> {
    return this.channels.list(query);
  }

  @Post()
  @Route('admin', 'Create a notification channel', ChannelDto, 201)
  createChannel(@Body() body: SaveChannelDto, @CurrentActor() actor: Actor): Promise<ChannelDto> {
    return this.channels.create(body, actor);
  }

  @Put(':id')
  @Route('admin', "Replace a channel's settings, its secrets included", ChannelDto)
  replaceChannel(
    @Param('id') id: string,
    @Body() body: SaveChannelDto,
    @CurrentActor() actor: Actor,
  ): Promise<ChannelDto> {
    return this.channels.replace(id, body, actor);
  }

  @Patch(':id')
  @Route('admin', 'Turn a channel on or off', ChannelDto)
  switchChannel(
    @Param('id') id: string,
    @Body() body: SwitchChannelDto,
    @CurrentActor() actor: Actor,
  ): Promise<ChannelDto> {
    return this.channels.switch(id, body.enabled, actor);
  }

  @Delete(':id')
  @Route('admin', 'Delete a channel and the notices that wait for it')
  deleteChannel(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.channels.remove(id, actor);
  }

  @Post(':id/test')
  @Route('admin', 'Send a test now, and say why if it fails')
  testChannel(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.channels.test(id, actor);
  }
}
