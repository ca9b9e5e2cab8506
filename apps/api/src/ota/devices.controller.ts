import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { HostsService } from '../hosts/hosts.service';
import { PageQuery } from '../http/page';
import { DevicesService } from './devices.service';
import { OtaInstallPage, OtaProgressDto, OtaStartedDto, OtaUpdateDto } from './dto/device.dto';
import { OtaPackageDto } from './dto/release.dto';
import { InstallHistory } from './install-history';

const STARTED = { code: 200, msg: 'success' };

@ApiTags('ota')
@Controller('api/hosts/:id/ota')
export class DevicesController {
  constructor(
    private readonly hosts: HostsService,
    private readonly devices: DevicesService,
    private readonly history: InstallHistory,
  ) {}

  @Post('download')
  @Route('admin', 'Have a host download and verify a package', OtaStartedDto)
  async startOtaDownload(
    @Param('id') id: string,
    @Body() body: OtaPackageDto,
    @CurrentActor() actor: Actor,
  ): Promise<OtaStartedDto> {
    return { ...STARTED, operation_id: await this.devices.download(id, body, actor) };
  }

  @Post('update')
  @Route('admin', 'Have a host install the package that it has verified', OtaStartedDto)
  async startOtaUpdate(
    @Param('id') id: string,
    @Body() { version }: OtaUpdateDto,
    @CurrentActor() actor: Actor,
  ): Promise<OtaStartedDto> {
    return { ...STARTED, operation_id: await this.devices.update(id, version, actor) };
  }

  @Get('progress')
  @Route('viewer', 'Ask a host what its updater is doing', OtaProgressDto)
  async getOtaProgress(@Param('id') id: string): Promise<OtaProgressDto> {
    return (await this.devices.status(id)).progress;
  }

  @Get('history')
  @Route('viewer', 'List what a host has installed, newest first', OtaInstallPage)
  async listOtaInstalls(@Param('id') id: string, @Query() query: PageQuery): Promise<OtaInstallPage> {
    return this.history.list((await this.hosts.get(id)).id, query);
  }
}
