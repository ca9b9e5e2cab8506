import type { INestApplication } from '@nestjs/common';
import {
  DocumentBuilder,
  getSchemaPath,
  type OpenAPIObject,
  type OperationObject,
  type RequestBodyObject,
  type ResponseObject,
  SwaggerModule,
} from '@nestjs/swagger';
import { SESSION_COOKIE } from '../access/session-cookie';
import { ErrorDto } from './api-error';
import { EXAMPLES } from './openapi-examples';
import { RECORD_NAMES, recordSchema } from './record-schemas';

/** The version of the interface, which outlives releases. /api/version names the build. */
const API_VERSION = '1';

const TAGS = {
  agent: 'What agents call.',
  alerts: 'Alerts, and the channels that they are sent to.',
  'api-tokens': 'Bearers for programs.',
  audit: 'Who did what.',
  auth: 'Browser sessions.',
  backups: 'Jobs, their runs and snapshots, and the delete queue.',
  'fleet-update': "The agent's binaries, and updates of it.",
  hosts: 'Hosts, by agent or by SSH.',
  hub: "The hub's own state.",
  operations: 'Everything that is done to a host.',
  ota: 'Releases for devices, and their rollouts.',
  overview: 'Figures for the dashboard and for Prometheus.',
  plans: 'Maintenance plans and their runs.',
  retention: 'Which snapshots stay.',
  services: 'Container services and their images.',
  'system-update': 'APT, Compose, reboots and post-install.',
  users: 'People, and their roles.',
};

const FAILURES = {
  '4XX': [
    'Refusal',
    'The request is wrong, not allowed, or not possible now.',
    'host_offline',
    'web-1 is offline. Start its agent, then try again.',
  ],
  '5XX': [
    'Failure',
    'The hub, its database or its storage failed.',
    'database_unavailable',
    'The database does not answer.',
  ],
} as const;

/** Sorted, so that the committed copy changes only when the API does. */
export function buildOpenApi(app: INestApplication): OpenAPIObject {
  const config = new DocumentBuilder()
    .setTitle('Hostkeep')
    .setDescription('`x-role` on a route is the least role that may call it.')
    .setVersion(API_VERSION)
    .setLicense('MIT', 'https://opensource.org/license/mit')
    .addServer('/', 'The hub that serves this document.')
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'opaque', description: 'An API token.' })
    .addCookieAuth(SESSION_COOKIE, {
      type: 'apiKey',
      description: 'A browser session. Changes also need `X-CSRF-Token`.',
    });
  for (const [name, description] of Object.entries(TAGS)) config.addTag(name, description);
  const document = SwaggerModule.createDocument(app, config.build(), {
    extraModels: [ErrorDto],
    operationIdFactory: (_controller, method) => method,
  });
  for (const route of Object.values(document.paths).flatMap((methods) => Object.values(methods) as OperationObject[]))
    complete(route);
  const records = Object.fromEntries(RECORD_NAMES.map((name) => [name, recordSchema(name, 'openapi-3.0') as object]));
  const responses = Object.values(FAILURES).map(([name, description, code, message]): [string, ResponseObject] => [
    name,
    {
      description,
      content: { 'application/json': { schema: { $ref: getSchemaPath(ErrorDto) }, example: { code, message } } },
    },
  ]);
  const components = {
    ...document.components,
    responses: Object.fromEntries(responses),
    schemas: sorted({ ...document.components?.schemas, ...records }),
  };
  return JSON.parse(
    JSON.stringify({ ...document, paths: sorted(document.paths), components }, withoutLoneAllOf),
  ) as OpenAPIObject;
}

function complete(route: OperationObject): void {
  route.security ??= [];
  for (const [statuses, [name]] of Object.entries(FAILURES))
    route.responses[statuses] = { $ref: `#/components/responses/${name}` };
  const body = (route.requestBody as RequestBodyObject | undefined)?.content['application/json'];
  if (body) body.example = EXAMPLES[route.operationId ?? ''];
}

/** Nest wraps each reference so that it could have siblings. Most have none. */
function withoutLoneAllOf(_key: string, value: { allOf?: object[] } | null): unknown {
  const isLone = value?.allOf?.length === 1 && Object.values(value).filter((field) => field !== undefined).length === 1;
  return isLone ? value.allOf?.[0] : value;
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
