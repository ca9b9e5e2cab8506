import { createServer } from 'node:net';
import * as api from '@hostkeep/api-client';
import {
  access,
  ADMIN_TOKEN,
  aptScan,
  aptUpdate,
  BackupJob,
  listen,
  PASSWORD,
  scriptAction,
  ScriptedAgent,
} from '@hostkeep/testing';
import pLimit from 'p-limit';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { AlertsService } from '../src/alerts/alerts.service';
import { badCalls, type Call, type Route, ROUTES, validCall } from './support/openapi-cases';
import { rollOut } from './support/ota';
import { useHub } from './support/test-hub';

const SECRET = 'do-not-show-this';
const KEY = 'ef'.repeat(32);
const hub = useHub({ HOSTKEEP_SECRET_KEY: KEY, HOSTKEEP_HUB_HOST: 'off', HOSTKEEP_REQUESTS_PER_MINUTE: '0' });
const tokens: Record<string, string | null> = { nobody: null };
const ids: Record<string, string> = {};
const secrets = [SECRET, KEY, ADMIN_TOKEN, PASSWORD, 'scrypt$', 'token_hash', 'sealed_'];
let known: Record<string, unknown>;
/** Every address leads here. It hangs up. */
const peer = createServer((socket) => socket.destroy());
afterAll(() => void peer.close());

// Each kind of thing exists, so that calls get past "not found". Its host is offline, so that none of them does anything.
beforeAll(async () => {
  const [{ admin }, port] = [hub, await listen(peer)];
  for (const role of ['viewer', 'operator', 'admin'] as const)
    secrets.push((tokens[role] = (await api.createApiToken({ name: role, role }, admin)).token));
  const agent = await (await ScriptedAgent.enroll(admin, 'web', ['all'])).connect();
  const hostId = agent.hostId;
  secrets.push(agent.token);
  await api.saveSecret(hostId, 'dav', { type: 'webdav', username: 'a', password: SECRET }, admin);
  await api.changeUpdateSettings(
    hostId,
    { apt_proxy_mode: 'runtime', apt_proxy: `http://user:${SECRET}@127.0.0.1:${port}` },
    admin,
  );
  const operationId = await scriptAction(admin, agent, 'apt_update_analyze', aptScan([aptUpdate('vim')]));
  const job = await BackupJob.create(admin, hostId, ['/srv'], { type: 'local_dir', base_dir: '/backups' });
  const { run_id: runId } = await api.startRun(job.id, admin);
  const address = `http://127.0.0.1:${port}/${SECRET}`;
  const location = {
    package_url: `http://127.0.0.1:${port}/a.zip?key=${SECRET}`,
    package_name: 'a.zip',
    package_size: 1,
    package_md5: '0'.repeat(32),
  };
  const release = await api.registerOtaRelease({ version: '1', ...location }, admin);
  const spec = { name: 'Plan', tags: ['all'], steps: [{ type: 'reboot' }] };
  const plan = await api.createPlan(spec as never, admin);
  await agent.disconnect();
  await hub.running.app.get(AlertsService).raise({ kind: 'host_offline', hostId, message: '', link: '' });
  Object.assign(ids, {
    hosts: hostId,
    operations: operationId,
    executions: operationId,
    jobs: job.id,
    plans: plan.id,
    releases: release.id,
    'plan-runs': (await api.startPlanRun(plan.id, {}, admin)).id,
    rollouts: (await rollOut(hub, release, { tags: ['all'] })).id,
    alerts: (await api.listAlerts({}, admin)).items[0]!.id,
    users: (await api.createUser({ username: 'ada', password: PASSWORD, role: 'viewer' }, admin)).id,
    'fleet-updates': (await api.startFleetUpdate({}, admin)).id,
    'notification-channels': (await api.createChannel({ name: 'hook', type: 'webhook', url: address }, admin)).id,
  });
  const places = { address: '127.0.0.1', port, url: address, base_url: address, endpoint: address };
  known = {
    ...places,
    os: 'plan9',
    ...location,
    run: runId,
    node_id: hostId,
    host_id: hostId,
    host: hostId,
    release_id: release.id,
    password: PASSWORD,
  };
});

function callFor(route: Route) {
  return validCall(route, { ...known, id: ids[/([\w-]+)\/\{id\}/.exec(route.template)?.[1] ?? ''] ?? 'none' });
}

async function send({ method, template }: Route, { path, query, body }: Call, token: string | null) {
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) =>
      [value ?? []].flat().map((one) => [name, String(one)] as [string, string]),
    ),
  );
  const url = `${template.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(String(path[name])))}?${search}`;
  const headers = { ...access('', token).headers, ...(body !== undefined && { 'Content-Type': 'application/json' }) };
  const reply = await fetch(hub.url + url, { method: method.toUpperCase(), headers, body: JSON.stringify(body) });
  const text = await reply.text();
  const said = `${method} ${url.slice(0, 200)} ${JSON.stringify(body)?.slice(0, 300)} → ${reply.status} ${text.slice(0, 200)}`;
  expect.soft(reply.status, said).not.toBe(500);
  expect
    .soft(
      secrets.filter((secret) => (text + JSON.stringify([...reply.headers])).includes(secret)),
      said,
    )
    .toEqual([]);
  const failure = reply.ok ? null : JSON.parse(text);
  if (failure && template !== '/api/mcp')
    expect.soft(failure, said).toMatchObject({ code: expect.any(String), message: expect.any(String) });
  return { status: reply.status, code: failure?.code, said };
}

/** What the others need goes last. */
const ordered = ROUTES.toSorted(
  (a, b) => Number(a.method === 'delete') - Number(b.method === 'delete') || b.template.length - a.template.length,
);
const ROLES = ['nobody', 'viewer', 'operator', 'admin'];

it('every route refuses whoever is below its role, and fails for nobody', async () => {
  expect(ROUTES.length).toBeGreaterThan(100);
  for (const route of ordered) {
    const least = route.role === 'public' ? 0 : route.role === 'agent' ? 1 : ROLES.indexOf(route.role);
    // A delete as admin comes with the bad input below.
    for (const [rank, role] of ROLES.slice(0, route.method === 'delete' ? -1 : undefined).entries()) {
      const { code, said } = await send(route, callFor(route), tokens[role]!);
      if (rank < least) expect.soft(code, `${role}: ${said}`).toBe(rank === 0 ? 'unauthenticated' : 'forbidden');
      else if (role === 'admin' || route.method === 'get')
        expect.soft(code ?? '', `${role}: ${said}`).not.toMatch(/^(unauthenticated|forbidden)$/);
    }
  }
});

it('no ill-typed, missing or oversized input makes a route fail or show a secret', { timeout: 240_000 }, async () => {
  const statuses = new Set<number>();
  for (const route of ordered) {
    const valid = callFor(route);
    const calls = [...badCalls(route, valid), valid];

    for (const { status } of await pLimit(4).map(calls, (call) => send(route, call, tokens.admin!)))
      statuses.add(status);
  }
  expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 400, 404, 409, 413]));
});
