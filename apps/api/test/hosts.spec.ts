import * as api from '@hostkeep/api-client';
import { CLOSE_CODES, MAX_FRAME_BYTES } from '@hostkeep/contracts';
import { access, enrollHost, eventually, refusal, ScriptedAgent } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { HubAgent } from '../src/agents/hub-agent';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub({ HOSTKEEP_HEARTBEAT_SECONDS: '1' });
const becomes = (id: string, online: boolean) =>
  eventually(`online to be ${online}`, async () => (await api.getHost(id, hub.admin)).online === online);

describe('host "hub"', () => {
  it('is served by a real agent, which is started again when it dies', async () => {
    expect(await api.getHost('hub', hub.admin)).toMatchObject({
      online: true,
      os: 'linux',
      accepts: expect.arrayContaining(['services']),
    });
    hub.running.app.get(HubAgent)['child']!.kill('SIGKILL');
    await becomes('hub', false);
    await becomes('hub', true);
  });

  it("does not inherit the hub's secrets, and cannot be removed", async () => {
    expect(Object.keys(hub.settings.agentEnv).filter((name) => /TOKEN|DATABASE/.test(name))).toEqual([]);
    expect(await refusal(api.removeHost('hub', hub.admin))).toMatchObject({ status: 409 });
  });

  it('explains that it has no Podman, and still lists its Quadlet files', async () => {
    expect(await api.listHostServices({}, hub.admin)).toMatchObject({
      scan: { has_podman: false, error: null },
      services: [],
    });
    hub.scratch.write('quadlets/web.container', '[Container]\nImage=localhost/web\n');
    const { services } = await api.listHostServices({ refresh: true }, hub.admin);
    expect(services).toMatchObject([{ slug: 'web', update: { status: 'unknown', reason: 'podman-missing' } }]);
    expect(await refusal(api.deployService('web', {}, {}, hub.admin))).toMatchObject({
      status: 409,
      code: 'not_deployable',
    });
  });
});

describe('enrolment', () => {
  it('takes a token once, also in a race, and for an hour', async () => {
    const { token, expires_at: expiresAt } = await api.createEnrollmentToken({ tags: ['Edge '] }, hub.admin);
    expect(Math.round((Date.parse(expiresAt) - Date.now()) / 60_000)).toBe(60);
    await Promise.allSettled([1, 2, 3].map(() => api.enrollAgent({ token, hostname: 'racer' }, hub.anonymous)));
    expect((await api.listHosts({ q: 'RACER' }, hub.admin)).items).toMatchObject([
      { online: false, agent_version: '', tags: ['edge'] },
    ]);

    const old = await api.createEnrollmentToken(undefined, hub.admin);
    await hub.sql(`UPDATE enrollment_tokens SET expires_at = '${LONG_AGO}'`);
    expect(await refusal(api.enrollAgent({ token: old.token, hostname: 'late' }, hub.anonymous))).toMatchObject({
      status: 401,
    });
  });

  it("keeps an agent's token and an API token apart", async () => {
    const { token } = await enrollHost(hub.admin, 'apart');
    expect(await refusal(api.listHosts({}, access(hub.url, token)))).toMatchObject({ status: 401 });
    await expect(new ScriptedAgent(hub.url, '', hub.settings.adminToken!, '').dial()).rejects.toThrow('401');
  });
});

describe('the list', () => {
  it('pages through equal names without a gap, and filters by tag and state', async () => {
    const ids = [];
    for (let index = 0; index < 5; index++)
      ids.push((await enrollHost(hub.admin, 'twin', index < 2 ? ['db_1'] : ['dbx1'])).host_id);
    const seen = [];
    let cursor;
    do {
      const page = await api.listHosts({ q: 'twin', limit: 2, cursor }, hub.admin);
      seen.push(...page.items.map(({ id }) => id));
      cursor = page.next_cursor;
    } while (cursor);
    expect(seen).toEqual(ids);
    expect((await api.listHosts({ tag: 'db_1' }, hub.admin)).items).toHaveLength(2);
    await api.editHost(ids[0]!, { tags: [] }, hub.admin);
    expect((await api.listHosts({ tag: 'db_1' }, hub.admin)).items).toHaveLength(1);
    expect((await api.listHosts({ online: true }, hub.admin)).items).toMatchObject([{ id: 'hub' }]);
  });
});

describe("the agent's socket", () => {
  it('records the hello, and marks the host offline when heartbeats go unanswered', async () => {
    const agent = await (
      await ScriptedAgent.enroll(hub.admin, 'before')
    ).connect({ hostname: 'after\0', agent_version: '9.9' }, { autoPong: false });
    expect(await api.getHost(agent.hostId, hub.admin)).toMatchObject({
      online: true,
      hostname: 'after',
      agent_version: '9.9',
    });
    expect(await agent.closed).toMatchObject({ reason: 'missed heartbeats' });
    await becomes(agent.hostId, false);
  });

  it('lets a new connection replace an old one without going offline', async () => {
    const old = await (await ScriptedAgent.enroll(hub.admin, 'cloned')).connect();
    const clone = await new ScriptedAgent(old.url, old.hostId, old.token, 'cloned').connect();
    expect(await old.closed).toMatchObject({ code: CLOSE_CODES.replaced });
    await clone.flush();
    expect(await api.getHost(old.hostId, hub.admin)).toMatchObject({ online: true });
  });

  it('refuses another protocol version, and says which it speaks', async () => {
    const agent = await ScriptedAgent.enroll(hub.admin, 'future');
    await agent.dial();
    agent.send('hello', { protocol_version: 2 });
    expect(await agent.closed).toMatchObject({
      code: CLOSE_CODES.unsupportedProtocol,
      reason: expect.stringContaining('protocol 1, not 2'),
    });
  });

  it('ignores an unknown type, and cuts off malformed or oversized frames', async () => {
    const agent = await (await ScriptedAgent.enroll(hub.admin, 'noisy')).connect();
    agent.send('from.the.future', {});
    await agent.flush();
    for (const [frame, code] of [
      ['{', CLOSE_CODES.malformed],
      ['{"type":"operation.log","id":"1","payload":7}', CLOSE_CODES.malformed],
      ['x'.repeat(MAX_FRAME_BYTES + 1), 1009],
    ]) {
      await agent.connect();
      agent.socket.send(frame);
      expect(await agent.closed).toMatchObject({ code });
    }
    expect(await api.getHost('hub', hub.admin)).toMatchObject({ online: true });
  });

  it('drops a removed host at once, and its credential with it', async () => {
    const agent = await (await ScriptedAgent.enroll(hub.admin, 'removed')).connect();
    await api.removeHost(agent.hostId, hub.admin);
    expect(await agent.closed).toMatchObject({ code: CLOSE_CODES.revoked });
    await expect(agent.dial()).rejects.toThrow('401');
  });
});
