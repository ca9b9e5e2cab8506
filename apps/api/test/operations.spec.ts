import * as api from '@hostkeep/api-client';
import { eventually, finished, logOf, refusal, ScriptedAgent, serviceFacts } from '@hostkeep/testing';
import { beforeEach, describe, expect, it } from 'vitest';
import { OperationsCron } from '../src/operations/operations.cron';
import { useHub } from './support/test-hub';

const hub = useHub();
let agent: ScriptedAgent;
const deploy = async (body = {}) =>
  (await api.deployService('web', body, { host: agent.hostId }, hub.admin)).operation_id;
const statusOf = async (id: string) => (await api.getOperation(id, hub.admin)).status;
const commands = () => agent.received.filter(({ type }) => type.startsWith('command.'));

async function deployAndAccept() {
  const id = await deploy();
  await agent.next('command.service_deploy');
  agent.send('operation.accepted', { operation_id: id });
  await agent.flush();
  return id;
}

async function goOffline() {
  await agent.disconnect();
  await eventually('the host to be offline', async () => !(await api.getHost(agent.hostId, hub.admin)).online);
}

beforeEach(async () => {
  hub.settings.hostLostMs = 600_000;
  agent = await ScriptedAgent.enroll(hub.admin, 'worker');
  agent.services = [serviceFacts('web', 'registry.test/web:latest', 'v1')];
  await agent.connect();
});

describe('order', () => {
  it('runs one change at a time on a host, oldest first, while a dry run need not wait', async () => {
    const made = (await Promise.all([deploy(), deploy(), deploy()])).sort();
    // Of requests that race, the first to be stored starts, and it need not have the lowest id.
    const first = made[(await Promise.all(made.map(statusOf))).indexOf('running')];
    const ids = [first, ...made.filter((id) => id !== first)];
    expect(await statusOf(await deploy({ dry_run: true }))).toBe('running');
    for (const [index, id] of ids.entries()) {
      expect(await agent.next('command.service_deploy')).toMatchObject({ operation_id: id });
      expect(await Promise.all(ids.slice(index).map(statusOf))).toEqual(
        ['running', 'queued', 'queued'].slice(0, 3 - index),
      );
      await agent.finish(id);
    }
    expect(
      (await api.listOperations({ host: agent.hostId, status: 'succeeded' }, hub.admin)).items.map(({ id }) => id),
    ).toEqual(made.reverse());
  });

  it('refuses a host that is offline or whose config says no', async () => {
    await agent.connect({ accepts: [] });
    expect(await refusal(deploy())).toMatchObject({
      status: 409,
      code: 'refused_by_host',
      message: expect.stringContaining('config.json'),
    });
    await goOffline();
    expect(await refusal(deploy())).toMatchObject({ status: 409, code: 'host_offline' });
  });
});

describe('reports', () => {
  it('shows progress and a live log, and stores a repeated line once', async () => {
    const id = await deployAndAccept();
    agent.log(id, 1, 'one', 'two');
    agent.log(id, 2, 'two', 'three');
    agent.send('operation.progress', {
      operation_id: id,
      progress: { done: 1, total: 4, step: 'pulling', subject: 'web.service' },
    });
    await agent.flush();
    expect(await logOf(hub.admin, id)).toBe('one\ntwo\nthree');
    expect((await api.getOperationLog(id, { after: 2 }, hub.admin)).items).toMatchObject([{ seq: 3 }]);
    const { next_cursor: cursor } = await api.getOperationLog(id, { limit: 2 }, hub.admin);
    expect(await api.getOperationLog(id, { cursor: cursor! }, hub.admin)).toMatchObject({
      items: [{ seq: 3 }],
      next_cursor: null,
    });
    expect(await api.getOperation(id, hub.admin)).toMatchObject({
      status: 'running',
      hostname: 'worker',
      progress: { done: 1 },
    });
  });

  it("ignores what a host says about another host's operation, or about one that is still queued", async () => {
    const [running, queued] = [await deployAndAccept(), await deploy()];
    const intruder = await (await ScriptedAgent.enroll(hub.admin, 'intruder')).connect();
    intruder.log(running, 1, 'forged');
    await intruder.finish(running);
    await agent.finish(queued);
    expect([await statusOf(running), await statusOf(queued), await logOf(hub.admin, running)]).toEqual([
      'running',
      'queued',
      '',
    ]);
  });

  it('keeps the first end', async () => {
    const id = await deployAndAccept();
    await agent.finish(id, { status: 'failed', error: { code: 'deploy_failed', message: 'No.' } });
    await agent.finish(id);
    expect(await api.getOperation(id, hub.admin)).toMatchObject({ status: 'failed', error: { message: 'No.' } });
  });
});

describe('cancel', () => {
  it('ends a queued operation at once, and leaves a running one to its host', async () => {
    const [running, queued] = [await deployAndAccept(), await deploy()];
    expect(await api.cancelOperation(queued, hub.admin)).toMatchObject({ status: 'cancelled' });
    expect(await api.cancelOperation(running, hub.admin)).toMatchObject({ status: 'running', cancel_requested: true });
    expect(await agent.next('operation.cancel')).toEqual({ operation_id: running });
    await agent.finish(running, { status: 'cancelled' });
    await agent.flush();
    expect([await statusOf(running), commands()]).toEqual(['cancelled', []]);
    expect(await refusal(api.cancelOperation(running, hub.admin))).toMatchObject({ status: 409 });
  });

  it('reaches a host that was away when it was asked for', async () => {
    const id = await deployAndAccept();
    await goOffline();
    await api.cancelOperation(id, hub.admin);
    await agent.connect({ operations: [id] });
    expect(await agent.next('operation.cancel')).toEqual({ operation_id: id });
  });
});

describe('recovery', () => {
  it('carries a running and a queued operation across a restart of the hub, and sends neither twice', async () => {
    const [running, queued] = [await deployAndAccept(), await deploy()];
    await hub.restart();
    await agent.connect({ operations: [running] });
    await agent.flush();
    expect(commands()).toEqual([]);
    await agent.finish(running);
    expect(await agent.next('command.service_deploy')).toMatchObject({ operation_id: queued });
    expect(await statusOf(running)).toBe('succeeded');
  });

  it('sends a command again that never reached the agent', async () => {
    const id = await deploy();
    await goOffline();
    await agent.connect();
    expect(await agent.next('command.service_deploy')).toMatchObject({ operation_id: id });
  });

  it('fails an accepted operation that the agent has forgotten, instead of running it again', async () => {
    const id = await deployAndAccept();
    await agent.connect();
    expect(await finished(hub.admin, id)).toMatchObject({ status: 'failed', error: { code: 'operation_lost' } });
    expect(commands()).toEqual([]);
  });

  it('gives up on a host that stays away, and adds the truth when it returns', async () => {
    const [running, queued] = [await deployAndAccept(), await deploy()];
    await goOffline();
    await hub.running.app.get(OperationsCron).sweep();
    expect(await statusOf(running)).toBe('running');
    hub.settings.hostLostMs = 1;
    expect(await finished(hub.admin, running)).toMatchObject({ status: 'failed', error: { code: 'host_lost' } });
    expect(await finished(hub.admin, queued)).toMatchObject({ status: 'failed', error: { code: 'host_offline' } });

    await agent.connect({ operations: [running] });
    expect(await agent.next('operation.cancel')).toEqual({ operation_id: running });
    await agent.finish(running);
    expect(await api.getOperation(running, hub.admin)).toMatchObject({
      status: 'failed',
      error: { message: expect.stringContaining('later reported that the operation succeeded') },
    });
  });
});
