import * as api from '@hostkeep/api-client';
import { access, refusal } from '@hostkeep/testing';
import { Reflector } from '@nestjs/core';
import { describe, expect, it } from 'vitest';
import { ApiTokensService } from '../src/auth/api-tokens.service';
import { AuthGuard } from '../src/auth/auth.guard';
import { RequestLimit } from '../src/auth/request-limit';
import { SessionsService } from '../src/auth/sessions.service';
import { EnrollmentService } from '../src/hosts/enrollment.service';
import { useHub } from './support/test-hub';

const hub = useHub();
const send = (config) =>
  api.http.request({
    ...hub.admin,
    validateStatus: null,
    ...config,
    headers: { ...hub.admin.headers, ...config.headers },
  });
const bearerOf = async (role) => access(hub.url, (await api.createApiToken({ name: role, role }, hub.admin)).token);

async function routes() {
  const { data } = await api.http.get('/api/openapi.json', hub.anonymous);
  return Object.entries<any>(data.paths).flatMap(([path, methods]) =>
    Object.entries<any>(methods).map(([method, route]) => ({
      name: `${method.toUpperCase()} ${path}`,
      method,
      url: path.replace(/\{\w+\}/g, 'x'),
      role: route['x-role'],
    })),
  );
}

describe('access', () => {
  it('opens exactly these routes to everyone, and lets lesser roles change only these', async () => {
    const all = await routes();
    const named = (role, changesOnly = false) =>
      all
        .filter((route) => route.role === role && !(changesOnly && route.method === 'get'))
        .map(({ name }) => name)
        .sort();
    expect(named('public')).toEqual([
      'GET /agent/install.sh',
      'GET /agent/ota/packages/{id}',
      'GET /agent/snapshot-data',
      'GET /api/auth/setup',
      'GET /api/schemas/execution-result.json',
      'GET /api/schemas/update-snapshot.json',
      'GET /api/version',
      'GET /healthz',
      'GET /readyz',
      'POST /agent/enroll',
      'POST /api/auth/login',
      'POST /api/auth/setup',
    ]);
    expect(named('viewer', true)).toEqual([
      'DELETE /api/tokens/{id}',
      'POST /api/auth/logout',
      'POST /api/auth/password',
      'POST /api/jobs/{id}/retention/preview',
      'POST /api/mcp',
      'POST /api/plans/{id}/preview',
      'POST /api/tokens',
    ]);
    expect(named('operator', true)).toEqual([
      'POST /api/alerts/{id}/acknowledge',
      'POST /api/alerts/{id}/resolve',
      'POST /api/hosts/{id}/actions',
      'POST /api/jobs/{id}/runs',
      'POST /api/jobs/{id}/snapshots/{run}/pin',
      'POST /api/jobs/{id}/snapshots/{run}/unpin',
      'POST /api/jobs/{id}/snapshots/{run}/verify',
      'POST /api/manual/deploy',
      'POST /api/manual/services/{slug}',
      'POST /api/operations/{id}/cancel',
      'POST /api/plan-runs/{id}/pause',
    ]);
  });

  it('holds every route to its role', async () => {
    const ranks = ['public', 'viewer', 'operator', 'admin'];
    const callers = [hub.anonymous, await bearerOf('viewer'), await bearerOf('operator'), hub.admin];
    for (const { name, method, url, role } of await routes()) {
      for (const [rank, caller] of callers.entries()) {
        const { status, data } = await api.http.request({ ...caller, method, url, validateStatus: null });
        const isRefused = ['unauthenticated', 'forbidden'].includes(data.code);
        expect({ name, rank, isRefused, isCrash: status >= 500 }).toEqual({
          name,
          rank,
          isRefused: rank < ranks.indexOf(role === 'agent' ? 'viewer' : role),
          isCrash: false,
        });
      }
    }
  });

  it('closes a route that has no mark to all but admins', async () => {
    const { app } = hub.running;
    const guard = new AuthGuard(
      new Reflector(),
      app.get(SessionsService),
      app.get(ApiTokensService),
      app.get(EnrollmentService),
      hub.running.app.get(RequestLimit),
    );
    const call = ({ headers }) =>
      guard.canActivate({
        getHandler: () => () => undefined,
        switchToHttp: () => ({
          getRequest: () => ({ method: 'GET', headers: { authorization: headers.Authorization } }),
        }),
      } as any);
    await expect(call(hub.anonymous)).rejects.toMatchObject({ status: 401 });
    await expect(call(await bearerOf('operator'))).rejects.toMatchObject({ status: 403 });
    await expect(call(hub.admin)).resolves.toBe(true);
  });

  it('lets a viewer read services but not refresh them', async () => {
    const viewer = await bearerOf('viewer');
    expect(await api.listHostServices({}, viewer)).toMatchObject({ host_id: 'hub' });
    expect(await refusal(api.listHostServices({ refresh: true }, viewer))).toMatchObject({ status: 403 });
    expect(await refusal(api.listFleetServices({ refresh: true }, viewer))).toMatchObject({ status: 403 });
  });
});

describe('bad input', () => {
  const deploy = {
    method: 'POST',
    url: '/api/manual/deploy',
    transformRequest: (body) => body,
    headers: { 'Content-Type': 'application/json' },
  };
  it.each([
    ['a misspelt option', { ...deploy, data: '{"dryRun":true}' }, 400, /dryRun/],
    ['a boolean as text', { ...deploy, data: '{"dry_run":"false"}' }, 400, /dry_run must be true or false/],
    ['null for a boolean', { ...deploy, data: '{"dry_run":null}' }, 400, /dry_run/],
    [
      'JSON sent as a form',
      { ...deploy, data: '{"dry_run":true}', headers: { 'Content-Type': 'application/x-www-form-urlencoded' } },
      415,
      /application\/json/,
    ],
    [
      'broken JSON, without quoting it',
      { ...deploy, data: '{"password":hunter2' },
      400,
      /^The body is not valid JSON.$/,
    ],
    ['an array', { ...deploy, data: '[]' }, 400, /object/],
    ['deep nesting', { ...deploy, data: `{"a":${'['.repeat(5000)}${']'.repeat(5000)}}` }, 400, /nested/],
    ['a large body', { ...deploy, data: JSON.stringify({ reason: 'x'.repeat(300_000) }) }, 413, /256 KiB/],
    ['NUL in a path', { url: '/api/hosts/a%00b' }, 400, /NUL/],
    ['NUL in a query', { url: '/api/hosts?q=%00' }, 400, /NUL/],
    ['broken percent-encoding', { url: '/api/hosts/%E0%A4%A' }, 400, /malformed/],
    ['a repeated parameter', { url: '/api/hosts?q=a&q=b' }, 400, /q must be text/],
    ['a limit over 200', { url: '/api/hosts?limit=201' }, 400, /1 to 200/],
    ['a made-up cursor', { url: '/api/hosts?cursor=abc' }, 400, /cursor/],
    ['an unknown route', { url: '/api/nothing' }, 404, /api\/docs/],
  ])('names the cause of %s', async (_, config, status, message) => {
    expect(await send(config)).toMatchObject({
      status,
      data: { code: expect.any(String), message: expect.stringMatching(message) },
    });
  });

  it('reads a body with a byte-order mark', async () => {
    expect(await send({ ...deploy, data: '\uFEFF{"dry_run":true}\r\n' })).toMatchObject({
      status: 202,
      data: { dry_run: true },
    });
  });
});

describe('pages', () => {
  it('serves the SPA on any page path, with security headers', async () => {
    const { data, headers } = await api.http.get('/hosts/anything', hub.anonymous);
    expect(data).toContain('<div id="root">');
    expect(headers['content-security-policy']).toMatch(/frame-ancestors 'none'.*script-src 'self'/);
    expect(headers).toMatchObject({ 'x-content-type-options': 'nosniff', 'referrer-policy': 'no-referrer' });
    expect(headers['x-powered-by']).toBeUndefined();
    expect((await send({ url: '/assets/gone.js' })).status).toBe(404);
    expect((await send({ url: '/api/hosts' })).headers['cache-control']).toBe('no-store');
  });
});
