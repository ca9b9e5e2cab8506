import { Body, Controller, Get, Post, Req, Res } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { ChangePasswordDto, CompleteSetupDto, IdentityDto, LoginDto, SetupStateDto } from './dto/auth.dto';
import {
  cookieOptions,
  csrfTokenFor,
  SESSION_COOKIE,
  SESSION_LIFETIME_MS,
  sessionTokenOf,
} from '../access/session-cookie';
import { type OpenSession, SessionsService } from './sessions.service';
import { SetupService } from './setup.service';
import { UsersService } from './users.service';

@ApiTags('auth')
@Controller('api/auth')
export class AuthController {
  constructor(
    private readonly sessions: SessionsService,
    private readonly setup: SetupService,
    private readonly users: UsersService,
  ) {}

  @Get('setup')
  @Route('public', 'Ask whether the first admin is still to be created', SetupStateDto)
  async getSetupState(): Promise<SetupStateDto> {
    return { needed: !(await this.users.hasAdmin()) };
  }

  @Post('setup')
  @Route('public', 'Create the first admin and sign in', IdentityDto, 201)
  async completeSetup(
    @Body() body: CompleteSetupDto,
    @Res({ passthrough: true }) response: Response,
  ): Promise<IdentityDto> {
    return handOver(await this.setup.complete(body, response.req.ip ?? null), response);
  }

  @Post('login')
  @Route('public', 'Sign in', IdentityDto)
  async login(@Body() body: LoginDto, @Res({ passthrough: true }) response: Response): Promise<IdentityDto> {
    return handOver(await this.sessions.signIn(body.username, body.password, response.req.ip ?? null), response);
  }

  @Post('logout')
  @Route('viewer', 'Sign out')
  async logout(@CurrentActor() actor: Actor, @Res({ passthrough: true }) response: Response): Promise<void> {
    const token = sessionTokenOf(response.req);
    if (token) await this.sessions.signOut(token, actor);
    response.clearCookie(SESSION_COOKIE, cookieOptions(response.req));
  }

  @Get('me')
  @Route('viewer', 'Say who is calling', IdentityDto)
  getIdentity(@CurrentActor() actor: Actor, @Req() request: Request): IdentityDto {
    return identityOf(actor, actor.type === 'user' ? sessionTokenOf(request) : null);
  }

  @Post('password')
  @Route('viewer', 'Change your password, and end your other sessions')
  changePassword(
    @Body() body: ChangePasswordDto,
    @CurrentActor() actor: Actor,
    @Req() request: Request,
  ): Promise<void> {
    return this.users.changeOwnPassword(body, actor, sessionTokenOf(request));
  }
}

function handOver({ token, actor }: OpenSession, response: Response): IdentityDto {
  response.cookie(SESSION_COOKIE, token, { ...cookieOptions(response.req), maxAge: SESSION_LIFETIME_MS });
  return identityOf(actor, token);
}

function identityOf({ userId, name, role }: Actor, sessionToken: string | null): IdentityDto {
  return { user_id: userId, name, role, csrf_token: sessionToken && csrfTokenFor(sessionToken) };
}
