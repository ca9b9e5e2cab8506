import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import { type Actor, type ActorRequest, requireRole } from '../access/actor';
import { type Access, ACCESS_KEY } from '../access/route.decorator';
import { csrfTokenFor, sessionTokenOf } from '../access/session-cookie';
import { bearerOf, hashToken, isSameSecret } from '../access/tokens';
import { EnrollmentService } from '../hosts/enrollment.service';
import { ApiError } from '../http/api-error';
import { ApiTokensService } from './api-tokens.service';
import { RequestLimit } from './request-limit';
import { SessionsService } from './sessions.service';

/** A load balancer shares its address with the callers behind it. */
const PROBES = ['/healthz', '/readyz'];

@Injectable()
export class AuthGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly sessions: SessionsService,
    private readonly apiTokens: ApiTokensService,
    private readonly enrollment: EnrollmentService,
    private readonly limit: RequestLimit,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<ActorRequest>();
    const access = this.reflector.get<Access | undefined>(ACCESS_KEY, context.getHandler()) ?? 'admin';
    const address = `address ${request.ip ?? ''}`;
    if (access === 'public') {
      if (!PROBES.includes(request.path)) await this.limit.count(address);
      if (changesState(request)) refuseOtherSites(request);
      return true;
    }
    // A credential has an allowance of its own, so that no stranger behind the same address can use it up.
    const caller = hashToken(bearerOf(request) ?? sessionTokenOf(request) ?? '');
    try {
      const isAgent = access === 'agent' && (await this.enrollment.admits(bearerOf(request) ?? ''));
      if (!isAgent) request.actor = await this.identify(request);
    } catch (error) {
      await this.limit.count(address);
      throw error;
    }
    await this.limit.count(caller);
    if (request.actor) requireRole(request.actor, access === 'agent' ? 'viewer' : access);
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
