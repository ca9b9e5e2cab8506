import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { type Actor, type ActorRequest, requireRole } from '../access/actor';
import { type Access, ACCESS_KEY } from '../access/route.decorator';
import { bearerOf, isSameSecret } from '../access/tokens';
import { EnrollmentService } from '../hosts/enrollment.service';
import { ApiError } from '../http/api-error';
import { ApiTokensService } from './api-tokens.service';
import { csrfTokenFor, sessionTokenOf } from '../access/session-cookie';
import { SessionsService } from './sessions.service';

@Injectable()
export class AuthGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly sessions: SessionsService,
    private readonly apiTokens: ApiTokensService,
    private readonly enrollment: EnrollmentService,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<ActorRequest>();
    const access = this.reflector.get<Access | undefined>(ACCESS_KEY, context.getHandler()) ?? 'admin';
    if (access === 'public') {
      if (changesState(request)) refuseOtherSites(request);
      return true;
    }
    if (access === 'agent' && (await this.enrollment.admits(bearerOf(request) ?? ''))) return true;
    request.actor = await this.identify(request);
    requireRole(request.actor, access === 'agent' ? 'viewer' : access);
    return true;
  }

  private async identify(request: Request): Promise<Actor> {
    const ip = request.ip ?? null;
    const bearer = bearerOf(request);
    if (bearer) {
      const actor = await this.apiTokens.authenticate(bearer, ip);
      if (actor) return actor;
      throw new ApiError(
        401,
        'invalid_token',
        'The API token is unknown, revoked or expired. Create one under Settings.',
      );
    }

    const sessionToken = sessionTokenOf(request);
    const actor = sessionToken && (await this.sessions.authenticate(sessionToken, ip));
    if (!actor)
      throw new ApiError(401, 'unauthenticated', 'Sign in, or send an API token as "Authorization: Bearer …".');
    // This covers GET too, since ?refresh=1 starts work, and SameSite lets a sibling domain's requests through.
    refuseOtherSites(request);
    if (changesState(request) && !isSameSecret(request.get('x-csrf-token') ?? '', csrfTokenFor(sessionToken))) {
      throw new ApiError(
        403,
        'csrf_failed',
        'Send the csrf_token of /api/auth/me as X-CSRF-Token. In a browser, reload the page.',
      );
    }
    return actor;
  }
}

function changesState({ method }: Request): boolean {
  return method !== 'GET' && method !== 'HEAD';
}

function refuseOtherSites(request: Request): void {
  if (!['cross-site', 'same-site'].includes(request.get('sec-fetch-site') ?? '')) return;
  throw new ApiError(403, 'csrf_failed', 'Another site made this request. Open Hostkeep directly.');
}
