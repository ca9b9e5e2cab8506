import { Body, Controller, Get, Param, Post, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { HostDto } from '../hosts/hosts.dto';
import { AddSshHostDto, SshHostDto, SshLoginDto } from './ssh-hosts.dto';
import { SshHostsService } from './ssh-hosts.service';

@ApiTags('hosts')
@Controller('api')
export class SshHostsController {
  constructor(private readonly sshHosts: SshHostsService) {}

  @Post('ssh-hosts')
  @Route('admin', 'Add a host without an agent, by signing in to it', HostDto, 201)
  addSshHost(@Body() body: AddSshHostDto, @CurrentActor() actor: Actor): Promise<HostDto> {
    return this.sshHosts.add(body, actor);
  }

  @Get('hosts/:id/ssh')
  @Route('viewer', 'Say how a host is reached by SSH, without its secrets', SshHostDto)
  getSshLogin(@Param('id') id: string): Promise<SshHostDto> {
    return this.sshHosts.get(id);
  }

  @Put('hosts/:id/ssh')
  @Route('admin', "Replace a host's address, login or pinned key, if the new ones work", SshHostDto)
  replaceSshLogin(
    @Param('id') id: string,
    @Body() body: SshLoginDto,
    @CurrentActor() actor: Actor,
  ): Promise<SshHostDto> {
    return this.sshHosts.replaceLogin(id, body, actor);
  }
}
