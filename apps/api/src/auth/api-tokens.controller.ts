import { Body, Controller, Delete, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { mapPage, PageQuery } from '../http/page';
import { ApiTokensService } from './api-tokens.service';
import { ApiTokenPage, CreateApiTokenDto, NewApiTokenDto, toApiTokenDto } from './dto/api-token.dto';

@ApiTags('api-tokens')
@Controller('api/tokens')
export class ApiTokensController {
  constructor(private readonly tokens: ApiTokensService) {}

  @Get()
  @Route('viewer', "List your API tokens; an admin sees everybody's", ApiTokenPage)
  async listApiTokens(@Query() query: PageQuery, @CurrentActor() actor: Actor): Promise<ApiTokenPage> {
    return mapPage(await this.tokens.list(query, actor), toApiTokenDto);
  }

  @Post()
  @Route('viewer', 'Create an API token with your role or a lesser one', NewApiTokenDto, 201)
  async createApiToken(@Body() body: CreateApiTokenDto, @CurrentActor() actor: Actor): Promise<NewApiTokenDto> {
    const { stored, token } = await this.tokens.create(body, actor);
    return { ...toApiTokenDto(stored), token };
  }

  @Delete(':id')
  @Route('viewer', 'Revoke an API token')
  revokeApiToken(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.tokens.revoke(id, actor);
  }
}
