import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, getSchemaPath, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { SESSION_COOKIE } from '../access/session-cookie';
import { ErrorDto } from './api-error';
import { RECORD_NAMES, recordSchema } from './record-schemas';

/** The version of the interface, which outlives releases. /api/version names the build. */
const API_VERSION = '1';

/** Sorted, so that the committed copy changes only when the API does. */
export function buildOpenApi(app: INestApplication): OpenAPIObject {
  const config = new DocumentBuilder()
    .setTitle('Hostkeep')
    .setDescription('`x-role` on a route is the least role that may call it.')
    .setVersion(API_VERSION)
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'opaque', description: 'An API token.' })
    .addCookieAuth(SESSION_COOKIE, {
      type: 'apiKey',
      description: 'A browser session. Changes also need `X-CSRF-Token`.',
    })
    .addGlobalResponse({
      status: 'default',
      description: 'A refusal or a failure.',
      schema: { $ref: getSchemaPath(ErrorDto) },
    })
    .build();
  const document = SwaggerModule.createDocument(app, config, {
    extraModels: [ErrorDto],
    operationIdFactory: (_controller, method) => method,
  });
  const records = Object.fromEntries(RECORD_NAMES.map((name) => [name, recordSchema(name, 'openapi-3.0') as object]));
  return {
    ...document,
    paths: sorted(document.paths),
    components: { ...document.components, schemas: sorted({ ...document.components?.schemas, ...records }) },
  };
}

export function serveOpenApi(app: INestApplication): void {
  SwaggerModule.setup('api/docs', app, () => buildOpenApi(app), {
    jsonDocumentUrl: 'api/openapi.json',
    raw: ['json'],
    customSiteTitle: 'Hostkeep API',
    swaggerOptions: { validatorUrl: null },
  });
}

function sorted<Value>(object: Record<string, Value>): Record<string, Value> {
  return Object.fromEntries(Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1)));
}
