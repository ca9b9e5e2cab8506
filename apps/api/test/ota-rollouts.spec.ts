import * as api from '@hostkeep/api-client';
import { eventually, refusal, ScriptedAgent } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { RolloutWorker } from '../src/ota/rollout-worker';
import { appPackage, devicesOf, ended, rollOut, upload } from './support/ota';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub();
let made = 0;

const tick = () => hub.running.app.get(RolloutWorker).advance();
const failure = (code: string) => ({ status: 'failed', error: { code, message: `Because of ${code}.` } });
const statuses = async (rollout) => (await devicesOf(hub, rollout)).map(({ status }) => status);

async function fleet(size: number) {
  const tag = `fleet${++made}`;
  const agents: ScriptedAgent[] = [];
  for (let index = 0; index < size; index++)
    agents.push(await (await ScriptedAgent.enroll(hub.admin, `${tag}-${index}`, [tag])).connect());
  return {
    tags: [tag],
    agents: agents as [ScriptedAgent, ScriptedAgent, ScriptedAgent, ScriptedAgent],
    release: await upload(hub, appPackage(`${made}.0`)),
  };
}

async function answer(agent: ScriptedAgent, kind: 'download' | 'install', outcome?: object) {
  const { operation_id: id, params } = await agent.next(`command.ota_${kind}`);
  if (kind === 'install' && !outcome)
    agent.send('ota.installed', {
      installs: [{ id, ...params, installed_at: new Date().toISOString(), is_partial: false }],
    });
  await agent.finish(id, outcome);
  await tick();
  return params;
}

async function takeUpdate(agent: ScriptedAgent) {
  await answer(agent, 'download');
  return answer(agent, 'install');
}

async function goOffline(agent: ScriptedAgent) {
  await agent.disconnect();
  await eventually('it to be offline', async () => !(await api.getHost(agent.hostId, hub.admin)).online);
}

describe('a rollout', () => {
  it('wants the version typed, the count that was shown, and hosts that accept it', async () => {
    const { tags, agents, release } = await fleet(2);
    await agents[1].connect({ accepts: ['services'] });
    expect(await api.previewOtaRollout({ release_id: release.id, tags }, hub.admin)).toMatchObject({
      total: 1,
      left_out: 1,
    });
    const codeOf = async (options) => (await refusal(rollOut(hub, release, options))).code;
    expect(await codeOf({ tags, confirm: undefined })).toBe('confirmation_required');
    expect(await codeOf({ tags, confirm: 'yes', download_first: true })).toBe('confirmation_required');
    expect(await codeOf({ tags, expected_hosts: 2 })).toBe('selection_changed');
    expect(await codeOf({})).toBe('no_devices');
    expect(await codeOf({ host_ids: ['nobody'] })).toBe('host_not_found');
    expect(await codeOf({ host_ids: ['hub'] })).toBe('refused_by_host');
    expect((await api.listOtaRollouts({ release_id: release.id }, hub.admin)).items).toEqual([]);
  });

  it('sends a canary and then batches, shows each stage, and survives a restart of the hub', async () => {
    const { tags, agents, release } = await fleet(4);
    const rollout = await rollOut(hub, release, { tags, batch_size: 2 });
    const { operation_id: id } = await agents[0].next('command.ota_download');
    agents[0].send('operation.progress', {
      operation_id: id,
      progress: { done: 45, total: 100, step: 'downloading', subject: '' },
    });
    await agents[0].flush();
    expect((await devicesOf(hub, rollout)).slice(0, 2)).toMatchObject([
      { status: 'running', stage: 'downloading', progress: 45, waits_for: null },
      { status: 'pending', stage: 'idle', waits_for: 'turn' },
    ]);

    await hub.restart();
    for (const agent of agents) await agent.connect({ operations: agent === agents[0] ? [id] : [] });
    await agents[0].finish(id);
    await tick();
    expect(await answer(agents[0], 'install')).toEqual({ version: release.version, package_md5: release.package_md5 });
    expect(await statuses(rollout)).toEqual(['succeeded', 'running', 'running', 'pending']);
    for (const agent of agents.slice(1)) await takeUpdate(agent);
    expect(await ended(hub, rollout)).toMatchObject({ status: 'completed', counts: { succeeded: 4, total: 4 } });
    expect((await api.listOtaInstalls(agents[3].hostId, {}, hub.admin)).items).toMatchObject([
      { version: release.version, operation_id: expect.any(String) },
    ]);
  });

  it('halts on a failure with an alert; the next one skips who has it, and resolves the alert', async () => {
    const { tags, agents, release } = await fleet(3);
    const rollout = await rollOut(hub, release, { tags });
    await takeUpdate(agents[0]);
    await answer(agents[1], 'download');
    await answer(agents[1], 'install', failure('DEPLOYMENT_FAILED'));
    expect(await ended(hub, rollout)).toMatchObject({
      status: 'halted',
      halted_reason: `${agents[1].hostname}: Because of DEPLOYMENT_FAILED.`,
    });
    expect(await statuses(rollout)).toEqual(['succeeded', 'failed', 'pending']);
    const alerts = async () => (await api.listAlerts({ kind: 'ota_failed', host: agents[1].hostId }, hub.admin)).items;
    expect(await alerts()).toMatchObject([{ status: 'open', link: `/ota/rollouts/${rollout.id}` }]);

    const again = await rollOut(hub, release, { tags });
    for (const agent of agents.slice(1)) await takeUpdate(agent);
    expect([(await ended(hub, again)).status, await statuses(again)]).toEqual([
      'completed',
      ['skipped', 'succeeded', 'succeeded'],
    ]);
    expect(await alerts()).toMatchObject([{ status: 'resolved' }]);
    expect(await statuses(await rollOut(hub, release, { host_ids: [agents[0].hostId], reinstall: true }))).toEqual([
      'running',
    ]);
  });

  it('downloads everywhere first, installs only when told, and downloads again what has expired', async () => {
    const { tags, agents, release } = await fleet(2);
    const rollout = await rollOut(hub, release, { tags, download_first: true, confirm: undefined });
    expect(rollout).toMatchObject({ phase: 'downloading', counts: { downloading: 2 } });
    for (const agent of agents) await answer(agent, 'download');
    expect(await api.getOtaRollout(rollout.id, hub.admin)).toMatchObject({
      phase: 'awaiting_confirmation',
      counts: { downloaded: 2, running: 0 },
    });
    expect((await refusal(api.confirmOtaRollout(rollout.id, { confirm: 'ok' }, hub.admin))).code).toBe(
      'confirmation_required',
    );
    await api.confirmOtaRollout(rollout.id, { confirm: release.version }, hub.admin);
    await answer(agents[0], 'install', failure('PACKAGE_EXPIRED'));
    await takeUpdate(agents[0]);
    await answer(agents[1], 'install');
    expect((await ended(hub, rollout)).status).toBe('completed');
  });

  it('installs nowhere if one download ahead fails, and stops the others', async () => {
    const { tags, agents, release } = await fleet(3);
    const rollout = await rollOut(hub, release, { tags, download_first: true });
    await answer(agents[0], 'download');
    await answer(agents[1], 'download', failure('DISK_FULL'));
    await agents[2].next('operation.cancel');
    await answer(agents[2], 'download', { status: 'cancelled' });
    expect([(await ended(hub, rollout)).status, await statuses(rollout)]).toEqual([
      'halted',
      ['pending', 'failed', 'pending'],
    ]);
    expect((await api.listOperations({ host: agents[0].hostId, kind: 'ota_install' }, hub.admin)).items).toEqual([]);
  });

  it('goes past an offline device, which takes what it missed in order when it returns', async () => {
    const { tags, agents, release } = await fleet(2);
    const later = await upload(hub, appPackage(`${made}.1`));
    await goOffline(agents[0]);
    const rollouts = [await rollOut(hub, release, { tags }), await rollOut(hub, later, { tags })];
    expect((await devicesOf(hub, rollouts[1]!)).map((device) => device.waits_for)).toEqual([
      'offline',
      'earlier_rollout',
    ]);
    const versions = async (agent) => [(await takeUpdate(agent)).version, (await takeUpdate(agent)).version];
    expect(await versions(agents[1])).toEqual([release.version, later.version]);
    expect((await api.getOtaRollout(rollouts[0]!.id, hub.admin)).status).toBe('running');
    await agents[0].connect();
    expect(await versions(agents[0])).toEqual([release.version, later.version]);
    for (const rollout of rollouts) expect((await ended(hub, rollout)).status).toBe('completed');
  });

  it('expires with the devices that never came left pending', async () => {
    const { tags, agents, release } = await fleet(1);
    await goOffline(agents[0]);
    const rollout = await rollOut(hub, release, { tags });
    await hub.sql(`UPDATE ota_rollouts SET expires_at = '${LONG_AGO}' WHERE id = '${rollout.id}'`);
    expect((await ended(hub, rollout)).status).toBe('expired');
    await agents[0].connect();
    await tick();
    expect(await devicesOf(hub, rollout)).toMatchObject([{ status: 'pending', operation_id: null, waits_for: null }]);
  });

  it('when cancelled, lets an install end and starts no other', async () => {
    const { tags, agents, release } = await fleet(2);
    const rollout = await rollOut(hub, release, { tags });
    await answer(agents[0], 'download');
    await api.cancelOtaRollout(rollout.id, hub.admin);
    await answer(agents[0], 'install');
    expect(await statuses(rollout)).toEqual(['succeeded', 'pending']);
    expect(agents[0].received.map(({ type }) => type)).not.toContain('operation.cancel');
    expect((await refusal(api.cancelOtaRollout(rollout.id, hub.admin))).code).toBe('rollout_finished');
  });

  it('waits for a device that is lost in a download, but not for one lost in an install, nor for ever for a busy one', async () => {
    const { agents, release } = await fleet(2);
    const [lost, busy] = [
      await rollOut(hub, release, { host_ids: [agents[0].hostId] }),
      await rollOut(hub, release, { host_ids: [agents[1].hostId] }),
    ];
    for (let time = 0; time < 5; time++) await answer(agents[0], 'download', failure('host_lost'));
    await answer(agents[0], 'download');
    await answer(agents[0], 'install', failure('host_lost'));
    for (let time = 0; time < 4; time++) await answer(agents[1], 'download', failure('ota_busy'));
    expect([(await ended(hub, lost)).status, (await ended(hub, busy)).status]).toEqual(['halted', 'halted']);
  });
});
