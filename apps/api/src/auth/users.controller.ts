import { Body, Controller, Delete, Get, Param, Patch, Post, Query, Req } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Request } from 'express';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { mapPage, PageQuery } from '../http/page';
import { CreateUserDto, toUserDto, UpdateUserDto, UserDto, UserPage } from './dto/user.dto';
import { sessionTokenOf } from '../access/session-cookie';
import { UsersService } from './users.service';

@ApiTags('users')
@Controller('api/users')
export class UsersController {
  constructor(private readonly users: UsersService) {}

  @Get()
  @Route('admin', 'List users', UserPage)
  async listUsers(@Query() query: PageQuery): Promise<UserPage> {
    return mapPage(await this.users.list(query), toUserDto);
  }

  @Post()
  @Route('admin', 'Create a user', UserDto, 201)
  async createUser(@Body() body: CreateUserDto, @CurrentActor() actor: Actor): Promise<UserDto> {
    return toUserDto(await this.users.create(body, actor));
  }

  @Patch(':id')
  @Route('admin', "Change a user's role or password", UserDto)
  async updateUser(
    @Param('id') id: string,
    @Body() body: UpdateUserDto,
    @CurrentActor() actor: Actor,
    @Req() request: Request,
  ): Promise<UserDto> {
    return toUserDto(await this.users.update(id, body, actor, sessionTokenOf(request)));
  }

  @Delete(':id')
  @Route('admin', 'Delete a user, with their sessions and API tokens')
  deleteUser(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.users.remove(id, actor);
  }
}
