import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import * as api from '@hostkeep/api-client';
import {
  AgentProcess,
  eventually,
  finished,
  freePort,
  HubProcess,
  logOf,
  OtaClient,
  packageBytes,
  PackageServer,
  refusal,
  seededBytes,
  treeOf,
} from '@hostkeep/testing';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';

let hub: HubProcess;
let server: PackageServer;
let agent: AgentProcess;
beforeAll(async () => void ([hub, server] = await Promise.all([HubProcess.start(), PackageServer.start()])));
afterEach(() => agent.dispose());
afterAll(() => (server.close(), hub.dispose()));

const app = (version: string, content: string | Buffer = version, module = {}) =>
  packageBytes(version, [{ name: 'app', src: 'app', dst: `${agent.opt}/app`, ...module }], { app: content });
const history = async () => (await api.listOtaInstalls(agent.hostId, {}, hub.admin)).items;
const rollOut = ({ id, version }: api.OtaReleaseDto) =>
  api.startOtaRollout({ release_id: id, confirm: version, host_ids: [agent.hostId] }, hub.admin);

async function endOf({ id }: api.OtaRolloutDto) {
  await eventually(
    'the rollout to end',
    async () => (await api.getOtaRollout(id, hub.admin)).status !== 'running',
    50_000,
  );
  return (await api.listOtaRolloutDevices(id, {}, hub.admin)).items[0]!;
}

describe('a real agent', () => {
  it("answers the hub's three calls, and tells it of installs through its own port", async () => {
    const local = new OtaClient(await freePort());
    agent = await AgentProcess.enroll(hub.admin, { HOSTKEEP_OTA_PORT: String(local.port) });
    const update = (version: string) => api.startOtaUpdate(agent.hostId, { version }, hub.admin);
    expect(await refusal(update('1'))).toMatchObject({ status: 409, code: 'ota_not_ready' });
    const order = server.offer('1', app('1'));
    const download = await api.startOtaDownload(
      agent.hostId,
      { ...order, package_url: `${order.package_url}?sig=s3cr3t` },
      hub.admin,
    );
    expect((await finished(hub.admin, download.operation_id)).status).toBe('succeeded');
    expect(await api.getOtaProgress(agent.hostId, hub.admin)).toEqual({
      stage: 'toInstall',
      progress: 100,
      message: '1 is ready to install',
      error: null,
    });
    const { operation_id: id } = await update('1');
    expect((await finished(hub.admin, id)).status).toBe('succeeded');
    expect(await logOf(hub.admin, id)).toContain('Replaced 1 file');
    expect(JSON.stringify(treeOf(agent.scratch.path('agent')))).not.toContain('s3cr3t');

    await local.install(server.offer('2', app('2')));
    await eventually('the history', async () => (await history()).length === 2);
    await local.run('download', server.offer('3', app('3')));
    await agent.stop();
    const state = agent.scratch.path('agent/ota/tmp/state.json');
    writeFileSync(state, readFileSync(state, 'utf8').replace(/"verified_at":"\d{4}/, '"verified_at":"2000'));
    await agent.start();
    expect(await refusal(update('3'))).toMatchObject({ status: 410, code: 'PACKAGE_EXPIRED' });
    await eventually('the package to go', () => !existsSync(state));
    expect(await history()).toMatchObject([
      { version: '2', operation_id: null },
      { version: '1', operation_id: id },
    ]);
  });

  it('takes a download up after its own restart and after the hub’s, with the link of the moment', async () => {
    agent = await AgentProcess.enroll(hub.admin);
    const order = server.offer('4', app('4', seededBytes('4', 500_000)));
    const release = await api.registerOtaRelease(order, hub.admin);
    [server.requests, server.faults] = [[], [{ stallAt: 100_000 }, { stallAt: 200_000 }]];
    const rollout = await rollOut(release);
    const reaches = (size: number) =>
      eventually(`byte ${size}`, () => statSync(agent.scratch.path('agent/ota/tmp/ota-package/app.zip')).size === size);
    await reaches(100_000);
    await agent.stop();
    await agent.start();
    await reaches(200_000);
    await api.updateOtaRelease(release.id, { package_url: `${order.package_url}?renewed` }, hub.admin);
    await agent.stop('SIGKILL');
    await hub.halt('SIGKILL');
    await Promise.all([agent.start(), hub.resume()]);
    expect(await endOf(rollout)).toMatchObject({ status: 'succeeded' });
    expect([server.offsets, server.requests[2]!.url]).toEqual([
      [0, 100_000, 200_000],
      expect.stringContaining('?renewed'),
    ]);
  });

  it('that is killed in an install rolls back, and the hub hears of that and of no success', async () => {
    agent = await AgentProcess.enroll(hub.admin);
    const upload = (bytes: Buffer) => api.uploadOtaRelease(bytes as never, {}, hub.admin);
    expect((await endOf(await rollOut(await upload(app('5'))))).status).toBe('succeeded');
    const rollout = await rollOut(await upload(app('6', '6', { post_cmds: ['kill -9 $PPID'] })));
    await eventually('the crash', () => agent.child!.signalCode);
    expect(treeOf(agent.opt)).toEqual({ app: '6' });
    await agent.stop();
    await agent.start();
    expect((await endOf(rollout)).error).toEqual({
      code: 'DEPLOYMENT_FAILED',
      message: expect.stringMatching(/cut short.*put back/),
    });
    expect([treeOf(agent.opt), (await history()).length]).toEqual([{ app: '5' }, 1]);
  });
});
