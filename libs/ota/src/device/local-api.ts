import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { OTA_FIELDS, otaField, otaPackageSchema } from '@hostkeep/contracts';
import { decodeText, errorCode, errorMessage } from '@hostkeep/shell';
import * as v from 'valibot';
import { Refusal } from '../ota-error';
import type { Updater } from './updater';

const MAX_BODY_BYTES = 64 * 1024;
const MAX_CONNECTIONS = 100;
const REQUEST_TIMEOUT_MS = 10_000;
const OWN_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

const downloadSchema = v.object({
  ...otaPackageSchema.entries,
  package_url: v.pipe(otaField('package_url'), v.url(OTA_FIELDS.package_url.rule)),
});
const updateSchema = v.object({ version: otaField('version') });

type Handler = (updater: Updater, request: IncomingMessage) => object | Promise<object>;

const ROUTES: Record<string, { method: string; handle: Handler }> = {
  '/api/v1.0/progress': { method: 'GET', handle: ({ progress }) => progress },
  '/api/v1.0/download': {
    method: 'POST',
    handle: async (updater, request) => {
      const { package_url: from, ...wanted } = await readBody(request, downloadSchema);
      updater.download({ package: wanted, from });
      return { code: 200, msg: 'success' };
    },
  },
  '/api/v1.0/update': {
    method: 'POST',
    handle: async (updater, request) => {
      await updater.update((await readBody(request, updateSchema)).version);
      return { code: 200, msg: 'success' };
    },
  },
};

/**
 * Takes the port, and only then calls `open`: a second updater started by mistake must not touch the first one's files.
 * Requests wait until the updater is there.
 */
export async function serveLocalApi(
  port: number,
  token: string | null,
  open: () => Promise<Updater>,
): Promise<{ server: Server; updater: Updater }> {
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: REQUEST_TIMEOUT_MS });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    if (errorCode(error) !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${port} is in use. Stop what uses it, or set HOSTKEEP_OTA_PORT.`);
  });
  const opening = open();
  server.on('request', (request: IncomingMessage, response) => {
    const reply = (status: number, body: object): void => {
      const headers = { 'content-type': 'application/json', 'cache-control': 'no-store' };
      response
        .writeHead(status, status === 200 ? headers : { ...headers, connection: 'close' })
        .end(JSON.stringify(body));
    };
    opening
      .then((updater) => route(request, token)(updater, request))
      .then(
        (body) => reply(200, body),
        (error: unknown) => {
          const code = error instanceof Refusal ? error.status : 500;
          reply(code, { code, msg: errorMessage(error) });
        },
      );
  });
  return { server, updater: await opening };
}

function route({ method, url = '', headers }: IncomingMessage, token: string | null): Handler {
  // Any web page can send to loopback, and under a name of its own that it has pointed there.
  const isFromPage = 'origin' in headers || (headers['sec-fetch-site'] ?? 'none') !== 'none';
  if (isFromPage || !OWN_HOST.test(headers.host ?? 'localhost'))
    throw new Refusal(403, 'forbidden', 'Only programs on this device may call, at localhost. Web pages may not.');
  if (token && !isSameSecret(/^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '', token))
    throw new Refusal(401, 'unauthenticated', 'Send HOSTKEEP_OTA_TOKEN as "Authorization: Bearer …".');
  const path = url.replace(/\/?(\?.*)?$/, '');
  const found = Object.hasOwn(ROUTES, path) ? ROUTES[path] : undefined;
  if (!found) throw new Refusal(404, 'not_found', `The routes are ${Object.keys(ROUTES).join(', ')}.`);
  if (method !== found.method) throw new Refusal(405, 'method_not_allowed', `${path} takes ${found.method}.`);
  return found.handle;
}

async function readBody<Body>(request: IncomingMessage, schema: v.GenericSchema<unknown, Body>): Promise<Body> {
  const invalid = (message: string): Refusal => new Refusal(400, 'invalid_request', message);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>)
    if ((size += chunk.length) <= MAX_BODY_BYTES) chunks.push(chunk);
  if (size > MAX_BODY_BYTES) throw invalid('The body is larger than 64 KiB.');
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), decodeText(Buffer.concat(chunks)));
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  const field = v.getDotPath(issue);
  if (!field) throw invalid('The body must be a JSON object.');
  throw invalid(issue.input === undefined ? `${field} is missing.` : `${field} must be ${issue.message}.`);
}

function isSameSecret(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}
