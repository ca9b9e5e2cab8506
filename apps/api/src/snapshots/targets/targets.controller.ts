import { targetSchema } from '@hostkeep/contracts';
import { Body, Controller, Delete, Get, Param, Post, Put, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../../access/actor';
import { Route } from '../../access/route.decorator';
import { PageQuery } from '../../http/page';
import { parseRecord } from '../../http/parse-record';
import { SaveSecretDto, SecretDto, SecretPage, TestTargetDto } from '../dto/secret.dto';
import { NodeSecretsService } from './node-secrets.service';
import { StorageHosts } from './storage-hosts';

@ApiTags('backups')
@Controller('api/hosts/:id')
export class TargetsController {
  constructor(
    private readonly secrets: NodeSecretsService,
    private readonly storage: StorageHosts,
  ) {}

  @Get('secrets')
  @Route('admin', "List a host's logins and keys for backups, without their values", SecretPage)
  listSecrets(@Param('id') id: string, @Query() query: PageQuery): Promise<SecretPage> {
    return this.secrets.list(id, query);
  }

  @Put('secrets/:name')
  @Route('admin', 'Add a secret, or replace a login', SecretDto)
  saveSecret(
    @Param('id') id: string,
    @Param('name') name: string,
    @Body() body: SaveSecretDto,
    @CurrentActor() actor: Actor,
  ): Promise<SecretDto> {
    return this.secrets.save(id, name, body, actor);
  }

  @Delete('secrets/:name')
  @Route('admin', 'Delete a secret that no job or snapshot needs')
  deleteSecret(@Param('id') id: string, @Param('name') name: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.secrets.remove(id, name, actor);
  }

  @Post('targets/test')
  @Route('admin', 'Have the host write, read and delete a small file on a target')
  testTarget(@Param('id') id: string, @Body() body: TestTargetDto): Promise<void> {
    return this.storage.test(id, parseRecord(targetSchema, body.target, 'target'));
  }
}
