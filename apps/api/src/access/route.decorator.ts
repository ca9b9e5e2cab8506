import { applyDecorators, HttpCode, SetMetadata, type Type } from '@nestjs/common';
import { ApiBearerAuth, ApiCookieAuth, ApiExtension, ApiOperation, ApiResponse } from '@nestjs/swagger';
import type { Role } from './actor';

export type Access = Role | 'public';
export const ACCESS_KEY = 'hostkeep:access';

/** Says who may call a route and what it answers. A route without this is for admins only. */
export function Route(access: Access, summary: string, reply?: Type, status = reply ? 200 : 204): MethodDecorator {
  return applyDecorators(
    SetMetadata(ACCESS_KEY, access),
    HttpCode(status),
    ApiOperation({ summary }),
    ApiResponse({ status, type: reply, description: status === 202 ? 'Accepted.' : 'Done.' }),
    ApiExtension('x-role', access),
    ...(access === 'public' ? [] : [ApiBearerAuth(), ApiCookieAuth()]),
  );
}
