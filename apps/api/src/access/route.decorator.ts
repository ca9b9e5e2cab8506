import { applyDecorators, HttpCode, SetMetadata, type Type } from '@nestjs/common';
import { ApiBearerAuth, ApiCookieAuth, ApiExtension, ApiOperation, ApiResponse, getSchemaPath } from '@nestjs/swagger';
import type { RecordName } from '../http/record-schemas';
import type { Role } from './actor';

/** `agent` admits any role, and also an agent's token or an unused enrolment token. */
export type Access = Role | 'agent' | 'public';
export const ACCESS_KEY = 'hostkeep:access';

/** Says who may call a route and what it answers. A route without this is for admins only. */
export function Route(access: Access, summary: string, reply?: Type, status = reply ? 200 : 204): MethodDecorator {
  const response = ApiResponse({ status, type: reply, description: status === 202 ? 'Accepted.' : 'Done.' });
  return applyDecorators(guarded(access, summary), HttpCode(status), response);
}

/** The same, for a route that answers with a file. */
export function FileRoute(access: Access, summary: string, mediaType: string): MethodDecorator {
  const content = {
    [mediaType]: { schema: { type: 'string', ...(!mediaType.startsWith('text/') && { format: 'binary' }) } },
  };
  return applyDecorators(guarded(access, summary), ApiResponse({ status: 200, description: 'The file.', content }));
}

/** The same, for a route that answers with one of the published records. */
export function RecordRoute(access: Access, summary: string, name: RecordName): MethodDecorator {
  return applyDecorators(
    guarded(access, summary),
    ApiResponse({ status: 200, description: 'Done.', schema: { $ref: getSchemaPath(name) } }),
  );
}

function guarded(access: Access, summary: string): MethodDecorator {
  return applyDecorators(
    SetMetadata(ACCESS_KEY, access),
    ApiOperation({ summary }),
    ApiExtension('x-role', access),
    ...(access === 'public' ? [] : [ApiBearerAuth(), ApiCookieAuth()]),
  );
}
