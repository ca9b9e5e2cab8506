import * as api from '@hostkeep/api-client';
import { BUILD } from '@hostkeep/contracts';
import { access, enrollHost, eventually, finished, refusal, ScriptedAgent, serviceFacts } from '@hostkeep/testing';
import { beforeEach, describe, expect, it } from 'vitest';
import { FleetUpdateCron } from '../src/fleet-update/fleet-update.cron';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub();
const OLD = '0.0.1';
const tick = () => hub.running.app.get(FleetUpdateCron).tick();
/** As if the hub had been up for a long time. */
const settle = () => hub.endReconnectWindow();
const oldHost = async (name: string, tags: string[] = []) =>
  (await ScriptedAgent.enroll(hub.admin, name, tags)).connect({ agent_version: OLD });
const statusOf = async (id: string) => (await api.getOperation(id, hub.admin)).status;
const unresolved = async () =>
  (await api.listAlerts({ unresolved: true }, hub.admin)).items.map(({ kind }) => kind).sort();
const audited = async (prefix: string) =>
  (await api.listAudit({ q: prefix }, hub.admin)).items.map(({ action }) => action).reverse();

async function accept(agent: ScriptedAgent) {
  const { job_id: id } = await agent.next('command.update');
  agent.send('operation.accepted', { operation_id: id });
  await agent.flush();
  return id;
}

/** Restarts at `version`, and reports that it stayed up. */
async function comeBack(agent: ScriptedAgent, id: string, version = BUILD.version) {
  await agent.connect({ agent_version: version, operations: [id] });
  await agent.finish(id);
}

async function timeOut() {
  await hub.sql(`UPDATE operations SET progressed_at = '${LONG_AGO}'`);
  await tick();
}

async function progressOf(id: string) {
  await tick();
  const { status, hosts } = await api.getFleetUpdate(id, hub.admin);
  return [status, ...hosts.map((host) => host.status)].join(' ');
}

beforeEach(async () => {
  hub.scratch.write('data/agent-binaries/hostkeep-agent-linux-amd64', 'staged');
  for (const { id } of (await api.listHosts({}, hub.admin)).items)
    if (id !== 'hub') await api.removeHost(id, hub.admin);
  await tick();
  for (const table of ['audit_entries', 'alerts']) await hub.sql(`DELETE FROM ${table}`);
  await settle();
});

describe('which hosts are behind', () => {
  it('is any version that is known and is not the same string', async () => {
    await oldHost('old');
    await (await ScriptedAgent.enroll(hub.admin, 'newer')).connect({ agent_version: '999' });
    await enrollHost(hub.admin, 'never-connected');
    expect((await api.listHosts({ updates: 'behind' }, hub.admin)).items).toMatchObject([
      { hostname: 'newer' },
      { hostname: 'old', agent_behind: true },
    ]);
    expect(await api.getHostSummary(hub.admin)).toEqual({ total: 4, online: 3, behind: 2 });
  });
});

describe('one host', () => {
  it('is refused when offline, up to date, in progress, not allowed or without a binary', async () => {
    const update = (id: string) => api.updateAgent(id, hub.admin);
    const agent = await oldHost('a');
    expect(await refusal(update((await enrollHost(hub.admin, 'away')).host_id))).toMatchObject({
      status: 409,
      code: 'host_offline',
    });
    expect(await refusal(update('hub'))).toMatchObject({ status: 409, code: 'already_up_to_date' });
    await agent.connect({ agent_version: OLD, accepts: ['services'] });
    expect(await refusal(update(agent.hostId))).toMatchObject({ code: 'refused_by_host' });
    await agent.connect({ agent_version: OLD, arch: '../x' });
    expect(await refusal(update(agent.hostId))).toMatchObject({ code: 'agent_binary_missing' });
    await agent.connect({ agent_version: OLD });
    const results = await Promise.allSettled([update(agent.hostId), update(agent.hostId), update(agent.hostId)]);
    expect(results.map((result) => result.reason?.response.data.code).sort()).toEqual([
      'update_in_progress',
      'update_in_progress',
      undefined,
    ]);
  });

  it('succeeds once the agent has said hello at the right version and stayed up', async () => {
    const agent = await oldHost('a');
    const { job_id: id, operation_id: same } = await api.updateAgent(agent.hostId, hub.admin);
    expect([same, await agent.next('command.update')]).toEqual([id, { job_id: id }]);
    await agent.connect({ operations: [id] });
    await agent.flush();
    expect(await statusOf(id)).toBe('running');
    await agent.finish(id);
    expect(await statusOf(id)).toBe('succeeded');
    expect(await audited('host.update')).toEqual(['host.update_dispatched', 'host.update_succeeded']);
  });

  it('succeeds at the next hello when the report was lost', async () => {
    const agent = await oldHost('a');
    await api.updateAgent(agent.hostId, hub.admin);
    const id = await accept(agent);
    await agent.connect();
    expect(await finished(hub.admin, id)).toMatchObject({ status: 'succeeded' });
  });

  it("does not take the agent's word for it, and fails at the limit with an alert that the right hello resolves", async () => {
    const agent = await oldHost('a');
    await api.updateAgent(agent.hostId, hub.admin);
    const id = await accept(agent);
    await comeBack(agent, id, OLD);
    await agent.connect({ agent_version: OLD });
    await agent.flush();
    await tick();
    expect(await statusOf(id)).toBe('running');
    await timeOut();
    expect(await api.getOperation(id, hub.admin)).toMatchObject({
      status: 'failed',
      error: { message: `agent reconnected at version ${OLD}, expected ${BUILD.version}` },
    });
    expect([await unresolved(), await audited('host.update_f')]).toEqual([['update_failed'], ['host.update_failed']]);
    expect(agent.received.filter(({ type }) => type === 'command.update')).toEqual([]);
    await agent.connect();
    await agent.flush();
    expect(await unresolved()).toEqual([]);
  });

  it('counts the limit from the last new progress, across a restart of the hub', async () => {
    const agent = await oldHost('a');
    await api.updateAgent(agent.hostId, hub.admin);
    const id = await accept(agent);
    const report = () =>
      agent.send('operation.progress', {
        operation_id: id,
        progress: { done: 1, total: 9, step: 'downloading', subject: '' },
      });
    await hub.restart();
    await timeOut();
    expect(await statusOf(id)).toBe('running');
    await agent.connect({ agent_version: OLD, operations: [id] });
    report();
    await agent.flush();
    await settle();
    await tick();
    expect(await statusOf(id)).toBe('running');

    await hub.restart();
    await timeOut();
    await agent.connect({ agent_version: OLD, operations: [id] });
    report();
    await agent.flush();
    await settle();
    expect(await finished(hub.admin, id, 10_000)).toMatchObject({ error: { code: 'update_timeout' } });
  });

  it('waits its turn behind another change, off the clock, and only an admin can cancel it', async () => {
    const agent = await oldHost('a');
    agent.services = [serviceFacts('web', 'registry.test/web:latest', 'v1')];
    const deploy = await api.deployService('web', {}, { host: agent.hostId }, hub.admin);
    const { job_id: id } = await api.updateAgent(agent.hostId, hub.admin);
    await timeOut();
    expect(await statusOf(id)).toBe('queued');
    const operator = access(hub.url, (await api.createApiToken({ name: 'x', role: 'operator' }, hub.admin)).token);
    expect(await refusal(api.cancelOperation(id, operator))).toMatchObject({ status: 403 });
    await agent.finish(deploy.operation_id);
    expect(await agent.next('command.update')).toEqual({ job_id: id });
  });
});

describe('a rolling update', () => {
  it('goes host by host, one rollout at a time, and carries on after a restart of the hub', async () => {
    const [a, b] = [await oldHost('a'), await oldHost('b')];
    const { id } = await api.startFleetUpdate(undefined, hub.admin);
    expect(await refusal(api.startFleetUpdate({}, hub.admin))).toMatchObject({
      status: 409,
      code: 'fleet_update_in_progress',
    });
    const first = await accept(a);
    expect(await progressOf(id)).toBe('running running pending');

    await hub.restart();
    await comeBack(a, first);
    expect(await progressOf(id)).toBe('running succeeded pending');
    await b.connect({ agent_version: OLD });
    await comeBack(b, await accept(b));
    expect(await progressOf(id)).toBe('completed succeeded succeeded');
    expect(await audited('fleet.')).toEqual(['fleet.update_started', 'fleet.update_completed']);
  });

  it('halts on a timeout with the later host pending, and a later rollout resolves the alert', async () => {
    const [a, b] = [await oldHost('a'), await oldHost('b')];
    const { id } = await api.startFleetUpdate({}, hub.admin);
    await accept(a);
    await timeOut();
    expect(await progressOf(id)).toBe('halted failed pending');
    expect(await api.getFleetUpdate(id, hub.admin)).toMatchObject({
      halted_reason: 'update failed on host a',
      current_host_id: a.hostId,
    });
    expect((await api.listAudit({ action: 'fleet.update_halted' }, hub.admin)).items).toMatchObject([
      { details: { host_id: a.hostId } },
    ]);
    expect(await unresolved()).toEqual(['fleet_update_halted', 'update_failed']);

    const again = await api.startFleetUpdate({}, hub.admin);
    for (const agent of [a, b]) await comeBack(agent, await accept(agent));
    expect([await progressOf(again.id), await unresolved()]).toEqual(['completed succeeded succeeded', []]);
  });

  it('skips a host that was updated or removed meanwhile, and halts on one that went offline', async () => {
    const [a, updated, removed, away] = [
      await oldHost('a'),
      await oldHost('b'),
      await oldHost('c'),
      await oldHost('d'),
      await oldHost('e'),
    ];
    const { id } = await api.startFleetUpdate({}, hub.admin);
    await updated.connect();
    await api.removeHost(removed.hostId, hub.admin);
    await away.disconnect();
    await eventually('d to be offline', async () => !(await api.getHost(away.hostId, hub.admin)).online);
    await comeBack(a, await accept(a));
    expect(await progressOf(id)).toBe('halted succeeded skipped failed pending');
    expect(await api.getFleetUpdate(id, hub.admin)).toMatchObject({ halted_reason: 'host went offline' });
  });

  it('lets the current host finish after a cancel, and starts no other', async () => {
    const [a] = [await oldHost('a'), await oldHost('b')];
    const { id } = await api.startFleetUpdate({}, hub.admin);
    const first = await accept(a);
    expect(await api.cancelFleetUpdate(id, hub.admin)).toMatchObject({ status: 'cancelled' });
    await comeBack(a, first);
    expect(await progressOf(id)).toBe('cancelled succeeded pending');
    expect(await refusal(api.cancelFleetUpdate(id, hub.admin))).toMatchObject({ status: 409 });
    expect(await audited('fleet.')).toEqual(['fleet.update_started', 'fleet.update_cancelled']);
  });

  it('takes a tag, sends a canary and then batches', async () => {
    const [a] = [
      await oldHost('a', ['edge']),
      await oldHost('b', ['edge']),
      await oldHost('c', ['edge']),
      await oldHost('d', ['edge']),
      await oldHost('other'),
    ];
    expect(await api.previewFleetUpdate({ tag: 'edge' }, hub.admin)).toMatchObject({
      total: 4,
      left_out: 0,
      target_version: BUILD.version,
    });
    expect(await refusal(api.startFleetUpdate({ expected_hosts: 4 }, hub.admin))).toMatchObject({
      code: 'selection_changed',
    });
    const { id } = await api.startFleetUpdate({ tag: 'edge', batch_size: 2, expected_hosts: 4 }, hub.admin);
    expect(await progressOf(id)).toBe('running running pending pending pending');
    await comeBack(a, await accept(a));
    expect(await progressOf(id)).toBe('running succeeded running running pending');
  });

  it('waits for an update that was started by hand, and then skips the host', async () => {
    const a = await oldHost('a');
    await api.updateAgent(a.hostId, hub.admin);
    const { id } = await api.startFleetUpdate({}, hub.admin);
    const byHand = await accept(a);
    await a.disconnect();
    await eventually('a to be offline', async () => !(await api.getHost(a.hostId, hub.admin)).online);
    expect(await progressOf(id)).toBe('running pending');
    await comeBack(a, byHand);
    expect(await progressOf(id)).toBe('completed skipped');
  });

  it('completes at once with no host to update', async () => {
    expect(await api.startFleetUpdate({}, hub.admin)).toMatchObject({ status: 'completed', hosts: [] });
  });
});
