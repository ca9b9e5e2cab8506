import * as api from '@hostkeep/api-client';
import { deployReport, eventually, refusal, runningImage, ScriptedAgent, serviceFacts } from '@hostkeep/testing';
import { SchedulerRegistry } from '@nestjs/schedule';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { ServicesUpdateCron } from '../src/services-update/services-update.cron';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub();
const WEB = 'registry.test/web:latest';

async function host(name: string, services, registry = {}, platform = 'linux/amd64') {
  const agent = await ScriptedAgent.enroll(hub.admin, name);
  Object.assign(agent, { services, platform, registry: new Map(Object.entries(registry)) });
  await agent.connect();
  await list(agent);
  agent.lookups = [];
  return agent;
}
const webHost = (name = 'web-1') => host(name, [serviceFacts('web', WEB, 'v1')], { [WEB]: 'v1' });
const list = async (agent, refresh?: boolean) =>
  (await api.listHostServices({ host: agent.hostId, refresh }, hub.admin)).services;
const updateOf = async (agent, refresh?: boolean) => (await list(agent, refresh))[0]!.update;
const expire = () =>
  hub.sql(`UPDATE registry_digest_cache SET checked_at = '${LONG_AGO}', attempted_at = '${LONG_AGO}'`);

beforeEach(async () => {
  // The tests count look-ups, so they run the background refresh themselves.
  await stopRenewing();
  hub.settings.refreshTimeoutMs = 20_000;
  for (const { id } of (await api.listHosts({}, hub.admin)).items)
    if (id !== 'hub') await api.removeHost(id, hub.admin);
  await hub.sql('DELETE FROM registry_digest_cache');
});

describe('the list', () => {
  it('has every field on the first read, without a refresh', async () => {
    const agent = await host('web-1', [serviceFacts('svc-alpha', 'registry.test/alpha:stable', 'v1')], {
      'registry.test/alpha:stable': 'v2',
      'registry.test/alpha:latest': 'v3',
    });
    const [service] = await list(agent);
    expect(service).toMatchObject({
      slug: 'svc-alpha',
      unit: 'svc-alpha.service',
      display_name: 'svc-alpha.service',
      default_image: 'registry.test/alpha:stable',
      source: 'discovered',
      is_auto_update: false,
      image_version: 'v1',
    });
    expect(service!.update).toEqual({
      status: 'tag_update_available',
      tag: 'stable',
      running_digest: runningImage('v1').digest,
      remote_tag_digest: runningImage('v2').digest,
      remote_latest_digest: runningImage('v3').digest,
      checked_at: expect.closeTo(Date.now() / 1000, -2),
      stale: false,
      reason: null,
      detail: null,
    });
  });

  it('loses a unit that is gone, and keeps the last list of a host that is offline', async () => {
    const agent = await host('web-1', [serviceFacts('gone', WEB, 'v1'), serviceFacts('web', WEB, 'v1')], {
      [WEB]: 'v1',
    });
    agent.services.shift();
    expect(await list(agent, true)).toMatchObject([{ slug: 'web' }]);
    await agent.disconnect();
    await eventually('offline', async () => !(await api.getHost(agent.hostId, hub.admin)).online);
    expect(await list(agent, true)).toMatchObject([
      { slug: 'web', host_online: false, update: { status: 'up_to_date' } },
    ]);
  });

  it('filters, counts and pages the fleet', async () => {
    const registry = { [WEB]: 'v2' };
    await host('a', [serviceFacts('web', WEB, 'v1'), serviceFacts('stopped', WEB, null)], registry);
    await host('b', [serviceFacts('web', WEB, 'v2')], registry);
    expect(await api.getServiceSummary(hub.admin)).toEqual({
      total: 3,
      tag_update_available: 1,
      up_to_date: 1,
      unknown: 1,
      latest_ahead: 0,
    });
    expect((await api.listFleetServices({ status: 'tag_update_available' }, hub.admin)).items).toMatchObject([
      { hostname: 'a', slug: 'web' },
    ]);
    expect((await api.listFleetServices({ q: 'STOP' }, hub.admin)).items).toMatchObject([
      { update: { reason: 'container-not-found' } },
    ]);
    const first = await api.listFleetServices({ limit: 2 }, hub.admin);
    expect(await api.listFleetServices({ cursor: first.next_cursor! }, hub.admin)).toMatchObject({
      items: [{ hostname: 'b' }],
      next_cursor: null,
    });
  });
});

describe('the cache', () => {
  it('answers reads with no look-up, past its TTL and across a restart', async () => {
    const agent = await webHost();
    agent.registry.set(WEB, 'v2');
    await expire();
    await hub.restart();
    await stopRenewing();
    await agent.connect();
    expect(await updateOf(agent)).toMatchObject({ status: 'up_to_date', stale: true });
    expect(agent.lookups).toEqual([]);
    expect(await updateOf(agent, true)).toMatchObject({ status: 'tag_update_available', stale: false });
    expect(agent.lookups).toMatchObject([{ reference: WEB, known: { digest: expect.any(String) } }]);
  });

  it('turns stale by the clock alone', async () => {
    const agent = await webHost();
    expect(await updateOf(agent)).toMatchObject({ stale: false });
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 601_000 });
    try {
      expect(await updateOf(agent)).toMatchObject({ stale: true });
    } finally {
      vi.useRealTimers();
    }
  });

  it('is renewed in the background when due, and not before', async () => {
    const agent = await webHost();
    agent.registry.set(WEB, 'v2');
    await renew();
    expect(agent.lookups).toEqual([]);
    await expire();
    await hub.sql(`UPDATE service_scans SET attempted_at = '${LONG_AGO}'`);
    agent.services.push(serviceFacts('zebra', WEB, 'v2'));
    await renew();
    expect(await list(agent)).toMatchObject([
      { update: { status: 'tag_update_available', stale: false } },
      { slug: 'zebra' },
    ]);
  });

  it('drops old entries that no service uses', async () => {
    const agent = await host('web-1', [
      serviceFacts('old', 'registry.test/old:latest', 'v1'),
      serviceFacts('web', WEB, 'v1'),
    ]);
    agent.services.shift();
    await list(agent, true);
    await expire();
    await hub.running.app.get(ServicesUpdateCron).expire();
    expect(await hub.sql('SELECT image FROM registry_digest_cache')).toEqual([{ image: WEB }]);
  });

  it('makes one look-up for the fleet, covers each platform, and updates every host from it', async () => {
    const agents = [await webHost('a'), await webHost('b')];
    agents.push(
      await host(
        'arm',
        [serviceFacts('web', WEB, 'v1', { running: runningImage('v1', 'linux/arm64') })],
        { [WEB]: 'v1' },
        'linux/arm64',
      ),
    );
    await api.listFleetServices({ refresh: true }, hub.admin);
    expect(agents.flatMap(({ lookups }) => lookups)).toMatchObject([
      { reference: WEB, platforms: ['linux/amd64', 'linux/arm64'] },
    ]);
    expect(await api.getServiceSummary(hub.admin)).toMatchObject({ up_to_date: 3 });
    agents[0]!.registry.set(WEB, 'v2');
    await list(agents[0], true);
    expect(await api.getServiceSummary(hub.admin)).toMatchObject({ tag_update_available: 3 });
  });

  it('keeps loopback registries apart', async () => {
    const local = '127.0.0.1:5000/web:latest';
    const current = await host('a', [serviceFacts('web', local, 'v1')], { [local]: 'v1' });
    const behind = await host('b', [serviceFacts('web', local, 'v1')], { [local]: 'v2' });
    expect([(await updateOf(current)).status, (await updateOf(behind)).status]).toEqual([
      'up_to_date',
      'tag_update_available',
    ]);
  });

  it('checks again when a service has moved ahead of it', async () => {
    const agent = await webHost();
    agent.registry.set(WEB, 'v2');
    agent.services = [serviceFacts('web', WEB, 'v2')];
    await hub.sql(`UPDATE service_scans SET attempted_at = '${LONG_AGO}'`);
    await renew();
    expect(await updateOf(agent)).toMatchObject({ status: 'up_to_date' });
  });
});

describe('failed look-ups', () => {
  it('keep the old answer through an outage, but not through a refusal or an outage after it', async () => {
    const agent = await webHost();
    for (const [reason, expected] of [
      ['registry-unreachable', { status: 'up_to_date', stale: true }],
      ['registry-auth-failed', { status: 'unknown', remote_tag_digest: null }],
      ['remote-timeout', { status: 'unknown' }],
    ] as const) {
      agent.registry.set(WEB, { reason, message: 'Why.' });
      expect(await updateOf(agent, true)).toMatchObject({ ...expected, reason, detail: 'Why.' });
    }
  });

  it('go to another host that uses the image', async () => {
    const [locked, open] = [await webHost('a'), await webHost('b')];
    locked.registry.set(WEB, { reason: 'registry-auth-missing', message: 'Who?' });
    open.registry.set(WEB, 'v2');
    await api.listFleetServices({ refresh: true }, hub.admin);
    expect([locked.lookups.length, (await updateOf(locked)).status]).toEqual([1, 'tag_update_available']);
  });

  it('leave a registry alone until Retry-After, even on a forced refresh', async () => {
    const agent = await webHost();
    agent.registry.set(WEB, { reason: 'registry-rate-limited', message: 'Wait.', retry_after_seconds: 300 });
    await list(agent, true);
    agent.registry.set(WEB, 'v2');
    agent.lookups = [];
    agent.services.push(
      serviceFacts('x', 'registry.test/x:latest', 'v1'),
      serviceFacts('y', 'other.test/y:latest', 'v1'),
    );
    expect(await updateOf(agent, true)).toMatchObject({
      status: 'up_to_date',
      stale: true,
      reason: 'registry-rate-limited',
    });
    expect(agent.lookups).toMatchObject([{ reference: 'other.test/y:latest' }]);
    await hub.sql(`UPDATE registry_digest_cache SET retry_at = '${LONG_AGO}'`);
    expect(await updateOf(agent, true)).toMatchObject({ status: 'tag_update_available', stale: false });
  });

  it('answer with the stored list when the host does not, within the time limit', async () => {
    const agent = await webHost();
    hub.settings.refreshTimeoutMs = 700;
    agent.gate = new Promise(() => undefined);
    expect(await list(agent, true)).toMatchObject([{ slug: 'web' }]);
  });
});

describe('deploy', () => {
  it('answers 202, names only the unit to the host, and shows the new state by the time that it ends', async () => {
    const agent = await host('web-1', [serviceFacts('web', WEB, 'v1')], { [WEB]: 'v2' });
    const { status, data } = await api.http.post(
      `/api/manual/services/web?host=${agent.hostId}`,
      { reason: 'CVE' },
      hub.admin,
    );
    expect([status, data.task_id]).toEqual([202, data.operation_id]);
    expect((await agent.next('command.service_deploy')).params.services).toEqual([
      { user: 'root', unit: 'web.service', awaited_image_id: runningImage('v2').image_id },
    ]);
    agent.registry.set(WEB, 'v3');
    agent.services = [serviceFacts('web', WEB, 'v3')];
    await agent.finish(data.task_id, {
      status: 'succeeded',
      result: { services: [deployReport('web', 'updated', 'v3')] },
    });
    expect(await list(agent)).toMatchObject([{ image_version: 'v3', update: { status: 'up_to_date' } }]);
    expect((await api.listAudit({ action: 'service.deploy', limit: 1 }, hub.admin)).items).toMatchObject([
      { details: { reason: 'CVE', operation_id: data.task_id } },
    ]);
  });

  it('marks an image that failed, skips it in bulk, and offers the next one', async () => {
    const agent = await host('web-1', [serviceFacts('web', WEB, 'v1')], { [WEB]: 'bad' });
    const on = { host: agent.hostId };
    const { operation_id: id } = await api.deployService('web', {}, on, hub.admin);
    await agent.finish(id, { status: 'failed', result: { services: [deployReport('web', 'rolled_back', 'bad')] } });
    expect(await list(agent)).toMatchObject([
      {
        failed_image: { operation_id: id, digest: runningImage('bad').digest },
        update: { status: 'tag_update_available' },
      },
    ]);
    expect(await api.deployServices({}, on, hub.admin)).toMatchObject({
      operation_id: null,
      deploying: [],
      skipped: [{ reason: 'failed-before' }],
    });
    agent.registry.set(WEB, 'fixed');
    expect(await list(agent, true)).toMatchObject([{ failed_image: null, bulk_skip_reason: null }]);
  });

  it('says what a bulk deploy takes and what it leaves, and why', async () => {
    const agent = await host(
      'web-1',
      [
        serviceFacts('auto', WEB, 'v1', { is_auto_update: true }),
        serviceFacts('behind', WEB, 'v1'),
        serviceFacts('current', WEB, 'v2'),
        serviceFacts('imageless', null, null),
        serviceFacts('job', WEB, null, { is_oneshot: true }),
        serviceFacts('pinned', null, 'v1', { image_kind: 'pinned' }),
        serviceFacts('pod', null, null, { problem: 'multi-container-unit' }),
      ],
      { [WEB]: 'v2' },
    );
    const bulk = (body) => api.deployServices({ dry_run: true, ...body }, { host: agent.hostId }, hub.admin);
    const all = await bulk({});
    expect(all.deploying.map(({ slug }) => slug)).toEqual(['behind', 'current']);
    expect(all.skipped.map(({ reason }) => reason)).toEqual([
      'auto-update',
      'image-missing',
      'oneshot',
      'pinned',
      'multi-container-unit',
    ]);
    expect(await agent.next('command.service_deploy_dry_run')).toMatchObject({ operation_id: all.task_id });
    expect((await bulk({ only_updates: true })).deploying).toMatchObject([{ slug: 'behind' }]);
    expect((await bulk({ slugs: ['current'] })).deploying).toMatchObject([{ slug: 'current' }]);
    expect(await bulk({ slugs: [] })).toMatchObject({ deploying: [], task_id: null });
    expect(await refusal(bulk({ slugs: ['typo'] }))).toMatchObject({ status: 404 });
  });

  it('asks which user when two run the same unit, and finds a unit that is new', async () => {
    const agent = await host('web-1', [
      serviceFacts('web', WEB, 'v1'),
      serviceFacts('web', WEB, 'v1', { user: 'app', rootless: true }),
    ]);
    const deploy = (slug: string, user?: string) =>
      api.deployService(slug, { dry_run: true }, { host: agent.hostId, user }, hub.admin);
    expect(await refusal(deploy('web'))).toMatchObject({ status: 409, details: { users: ['app', 'root'] } });
    expect(await deploy('web', 'app')).toMatchObject({ user: 'app' });
    expect(await refusal(deploy('a\\x2db@1'))).toMatchObject({ status: 404, code: 'service_not_found' });
    agent.services.push(serviceFacts('a\\x2db@1', WEB, 'v1'));
    expect(await deploy('a\\x2db@1')).toMatchObject({ unit: 'a\\x2db@1.service' });
  });
});

describe('units added by hand', () => {
  it('must be valid and on the host, are sent with each scan, and can be forgotten', async () => {
    const agent = await webHost();
    const on = { host: agent.hostId };
    for (const bad of [
      { unit: '--now' },
      { unit: 'a b' },
      { unit: 'web', image: 'UPPER' },
      { unit: 'web', container: '-x' },
    ]) {
      expect(await refusal(api.addManualUnit(bad, on, hub.admin))).toMatchObject({ status: 400 });
    }
    expect(await refusal(api.addManualUnit({ unit: 'typo' }, on, hub.admin))).toMatchObject({ status: 422 });
    const entry = await api.addManualUnit({ unit: ' web ', container: 'web' }, on, hub.admin);
    expect(entry).toEqual({ unit: 'web.service', user: 'root', image: null, container: 'web' });
    agent.received = [];
    await list(agent, true);
    expect(await agent.next('query.service_inventory')).toEqual({ manual_units: [entry] });
    await api.removeManualUnit('web', on, hub.admin);
    expect((await api.listManualUnits(on, hub.admin)).items).toEqual([]);
  });
});

async function stopRenewing() {
  for (const name of ['services.scan', 'services.check'])
    await hub.running.app.get(SchedulerRegistry).getCronJob(name).stop();
}

async function renew() {
  const cron = hub.running.app.get(ServicesUpdateCron);
  await cron.renewScans();
  await cron.renewChecks();
}
