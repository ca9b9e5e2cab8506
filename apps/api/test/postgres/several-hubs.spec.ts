import { existsSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import * as api from '@hostkeep/api-client';
import {
  aptScan,
  aptUpdate,
  eventually,
  PASSWORD,
  scriptAction,
  ScriptedAgent,
  seededBytes,
  serviceFacts,
  sharedDatabaseEnv,
} from '@hostkeep/testing';
import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished } from 'vitest';
import { dbCommand } from '../../src/cli/db-command';
import { Cluster } from '../../src/cluster/cluster.service';
import { newId } from '../../src/database/values';
import { OperationDispatcher } from '../../src/operations/operation-dispatcher';
import { appPackage, upload } from '../support/ota';
import { LONG_AGO, TestHub } from '../support/test-hub';

const [one, two] = [new TestHub(), new TestHub()];
let shared: Record<string, string>;

const leader = () => (one.running.app.get(Cluster).isLeader ? one : two);
const follower = () => (leader() === one ? two : one);
const agentOn = async (hub: TestHub, name: string, hello = {}) =>
  (await ScriptedAgent.enroll(hub.admin, name)).connect(hello);
const movedTo = (hub: TestHub, { hostId, token, hostname }: ScriptedAgent) =>
  new ScriptedAgent(hub.url, hostId, token, hostname);
const scan = async (hub: TestHub, { hostId }: ScriptedAgent) =>
  (await api.startAction(hostId, { action: 'apt_update_analyze' }, hub.admin)).operation_id;

async function another(env = {}) {
  const hub = await new TestHub().configure({ ...shared, ...env });
  onTestFinished(() => hub.dispose());
  return hub;
}

beforeAll(async () => {
  shared = await sharedDatabaseEnv(inject('postgresUrl'));
  // Together, on an empty database: one migrates, and the other waits.
  await Promise.all([one.start(shared), two.start(shared)]);
});
afterAll(() => Promise.all([one.dispose(), two.dispose()]));

describe('two hubs', () => {
  it('have one leader and one host "hub", and the setup link of either works', async () => {
    const { items } = await api.listHubs({}, one.admin);
    expect(items.map(({ is_leader }) => is_leader).sort()).toEqual([false, true]);
    expect(items.map(({ hosts }) => hosts).sort()).toEqual([0, 1]);
    const setUp = (from: TestHub, username: string) =>
      api.completeSetup({ token: from.running.setupUrl!.split('=')[1]!, username, password: PASSWORD }, two.anonymous);
    const results = await Promise.allSettled([setUp(one, 'first'), setUp(two, 'second')]);
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  });

  it('start, cancel and question a host that is connected to the other', async () => {
    const agent = await ScriptedAgent.enroll(two.admin, 'far');
    await agent.connect();
    agent.services = [serviceFacts('web', 'registry.test/web:1', 'old')];
    agent.registry.set('registry.test/web:1', 'new');
    const { services } = await api.listHostServices({ host: agent.hostId, refresh: true }, one.admin);
    expect(services).toMatchObject([{ slug: 'web', update: { status: 'tag_update_available' } }]);
    const id = await scan(one, agent);
    expect(await agent.next('command.apt_update_analyze')).toMatchObject({ operation_id: id });
    await api.cancelOperation(id, one.admin);
    await agent.next('operation.cancel');
    await agent.finish(id, { status: 'cancelled' });
    expect((await api.getOperation(id, one.admin)).status).toBe('cancelled');
    await api.removeHost(agent.hostId, one.admin);
    expect((await agent.closed).code).toBe(4401);
  });

  it('keep one connection for a host, and send what it never accepted to the new one only', async () => {
    const first = await agentOn(one, 'mover');
    const id = await scan(two, first);
    await first.next('command.apt_update_analyze');
    const second = await movedTo(two, first).connect();
    expect((await first.closed).code).toBe(4409);
    expect(await second.next('command.apt_update_analyze')).toMatchObject({ operation_id: id });
    await second.finish(id);
    expect(
      [first, second].flatMap(({ received }) => received.filter(({ type }) => type.startsWith('command'))),
    ).toEqual([]);
    expect((await api.getHost(first.hostId, one.admin)).online).toBe(true);
  });

  it('send an operation whose notice was lost, and one that was stored as running and never sent', async () => {
    const agent = await agentOn(two, 'missed');
    const insert = (id: string, status: string) =>
      one.sql(`INSERT INTO operations (id, host_id, kind, status, subject, params, requested_by, cancel_requested, created_at, started_at)
        VALUES ('${id}', '${agent.hostId}', 'hook', '${status}', '', '{}', 'test', false, '${LONG_AGO}', '${LONG_AGO}')`);
    const ids = [newId(), newId()];
    await insert(ids[0]!, 'queued');
    await insert(ids[1]!, 'running');
    expect(
      [await agent.next('command.hook'), await agent.next('command.hook')].map((sent) => sent.operation_id),
    ).toEqual(ids);
    await two.running.app.get(OperationDispatcher).sweep();
    for (const id of ids) await agent.finish(id);
    expect(agent.received.filter(({ type }) => type === 'command.hook')).toEqual([]);
  });

  it('let one at a time past a lock, and run scheduled work on the leader alone', async () => {
    const steps: string[] = [];
    const work = (hub: TestHub) =>
      hub.running.app.get(Cluster).exclusive('test', async () => {
        steps.push('in');
        await sleep(30);
        steps.push('out');
      });
    await Promise.all([one, two, one, two].map(work));
    expect(steps.join(' ')).toBe('in out in out in out in out');
    await one.sql(`UPDATE audit_entries SET at = '${LONG_AGO}'`);
    await follower().fire('expire.audit');
    expect((await api.listAudit({}, one.admin)).items).not.toEqual([]);
    await leader().fire('expire.audit');
    expect((await api.listAudit({}, one.admin)).items).toEqual([]);
  });

  it('both serve a package that one took, also when that one is gone, and both delete it', async () => {
    const third = await another();
    await third.restart();
    const bytes = appPackage('1.0', '/opt/app', { app: seededBytes(1, 2_500_000) });
    const { id } = await upload(third, bytes);
    const files = [one, two].map(({ scratch }) => scratch.path(`data/ota-packages/${id}.zip`));
    await eventually('the copies', () => files.every(existsSync));
    await third.running.close();
    rmSync(files[1]!);
    const { package_url: url } = await api.createOtaLink(id, {}, two.admin);
    expect(Buffer.from(await (await fetch(url)).arrayBuffer()).equals(bytes)).toBe(true);
    await api.deleteOtaRelease(id, one.admin);
    await eventually('the copies to go', () => !files.some(existsSync));
  });

  it('count the same pending updates when both store scans at once', async () => {
    const agents = await Promise.all(
      [one, two, one, two, one, two].map((hub, index) => agentOn(hub, `counted-${index}`)),
    );
    const names = ['a', 'b', 'c', 'd', 'e'];
    for (const kept of [names, names.slice(2).reverse(), names.slice(0, 3)]) {
      const scanned = (agent: ScriptedAgent) =>
        scriptAction(one.admin, agent, 'apt_update_analyze', aptScan(kept.map((name) => aptUpdate(name))));
      await Promise.all(agents.map(scanned));
    }
    await api.removeHost(agents[0]!.hostId, two.admin);
    const { items } = await api.listPendingUpdates({}, one.admin);
    expect(items.map(({ name, hosts }) => `${name} ${hosts}`)).toEqual(['a 5', 'b 5', 'c 5']);
  });
});

describe('a hub that loses its session', () => {
  it('stops its work as the leader, lets its agents go, and joins again', async () => {
    const hub = leader();
    const [agent, cluster] = [await agentOn(hub, 'cut'), hub.running.app.get(Cluster)];
    const before = cluster.hubId;
    const work = cluster.asLeader(async () => {
      await hub.sql(`SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory' AND mode = 'ShareLock'
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`);
      await agent.closed;
      await hub.sql('SELECT 1');
    });
    await expect(work).rejects.toMatchObject({ code: 'database_unavailable' });
    await eventually('both to be back', async () => {
      const { items } = await api.listHubs({}, hub.admin);
      return items.length === 2 && items.some(({ is_leader }) => is_leader) && !items.some(({ id }) => id === before);
    });
    expect((await api.getHost(agent.hostId, hub.admin)).online).toBe(false);
    await agent.connect();
    await agent.finish(
      await scan(follower(), agent).then((id) => agent.next('command.apt_update_analyze').then(() => id)),
    );
  });
});

describe('a hub that starts', () => {
  it('refuses another key, and makes none of its own', async () => {
    await expect((await another({ HOSTKEEP_SECRET_KEY: 'cd'.repeat(32) })).restart()).rejects.toThrow(
      'does not match the database',
    );
    const keyless = await another({ HOSTKEEP_SECRET_KEY: '' });
    await expect(keyless.restart()).rejects.toThrow('This hub has no secret key');
    expect(existsSync(keyless.scratch.path('data/secret.key'))).toBe(false);
    await expect(one.command(dbCommand, 'forget-key', '--yes')).rejects.toThrow('Hubs are running');
  });

  it('does not migrate under hubs that are running', async () => {
    await one.sql('CREATE TABLE aside AS SELECT * FROM migrations ORDER BY id DESC LIMIT 1');
    await one.sql('DELETE FROM migrations WHERE id IN (SELECT id FROM aside)');
    await expect((await another()).restart()).rejects.toThrow('older hubs are running');
    await one.sql('INSERT INTO migrations SELECT * FROM aside');
  });

  it('takes host "hub" only when it is told to', async () => {
    const [plain, claiming] = [await another(), await another({ HOSTKEEP_HUB_HOST: 'here' })];
    for (const hub of [plain, claiming]) await hub.restart();
    expect([plain, claiming].map(({ scratch }) => existsSync(scratch.path('data/agent/connected')))).toEqual([
      false,
      true,
    ]);
  });
});
