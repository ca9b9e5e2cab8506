import * as api from '@hostkeep/api-client';
import { MAX_LOG_LINES } from '@hostkeep/contracts';
import { access, aptScan, logOf, refusal, scriptAction, ScriptedAgent } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { useHub } from './support/test-hub';

const hub = useHub({ HOSTKEEP_REQUESTS_PER_MINUTE: '300', HOSTKEEP_LOG_LEVEL: 'silent' });
const connect = async (name: string) => (await ScriptedAgent.enroll(hub.admin, name)).connect();

describe('an agent', () => {
  const floods = {
    frames: (agent: ScriptedAgent) => Array.from({ length: 6_100 }, () => agent.send('unknown', {})),
    'replies that nobody asked for': (agent: ScriptedAgent) =>
      Array.from({ length: 6_100 }, () => agent.send('reply', {})),
    pongs: (agent: ScriptedAgent) => Array.from({ length: 6_100 }, () => agent.socket.pong()),
    bytes: (agent: ScriptedAgent) => Array.from({ length: 68 }, () => agent.send('unknown', 'x'.repeat(4_000_000))),
  };

  it.each(Object.entries(floods))(
    'that floods with %s is cut off and barred, while another works on',
    async (_, flood) => {
      const [loud, quiet] = [await connect('loud'), await connect('quiet')];
      flood(loud);
      await scriptAction(hub.admin, quiet, 'apt_update_analyze', aptScan([]));
      // The reason is lost if the connection is reset over what it is still sending.
      expect([4429, 1006]).toContain((await loud.closed).code);
      await expect(loud.dial()).rejects.toThrow('429');
      await quiet.flush();
    },
  );

  it('that dials again and again is refused', async () => {
    const agent = await connect('restless');
    for (let times = 1; times < 60; times++) await agent.dial();
    await expect(agent.dial()).rejects.toThrow('429');
  });

  it('cannot store more log than the limit', async () => {
    const agent = await connect('wordy');
    const { operation_id: id } = await api.startAction(agent.hostId, { action: 'apt_clean' }, hub.admin);
    await agent.next('command.apt_clean');
    agent.log(id, MAX_LOG_LINES, 'the last');
    await agent.flush();
    agent.log(id, MAX_LOG_LINES + 1, 'one more');
    expect((await agent.closed).code).toBe(4400);
    expect(await logOf(hub.admin, id)).toBe('the last');
  });
});

it('each credential and each address has its own allowance of requests, and the probes have no limit', async () => {
  const viewer = access(hub.url, (await api.createApiToken({ name: 'greedy', role: 'viewer' }, hub.admin)).token);
  for (const [caller, left] of [
    [viewer, 300],
    [access(hub.url, 'wrong'), 300],
  ] as const)
    for (let count = 0; count < left; count++) await api.getIdentity(caller).catch(() => undefined);
  const limited = { status: 429, code: 'rate_limited', details: { retry_after_seconds: expect.any(Number) } };
  expect(await refusal(api.getIdentity(viewer))).toMatchObject(limited);
  expect(await refusal(api.getVersion(hub.anonymous))).toMatchObject(limited);
  expect([(await api.getIdentity(hub.admin)).role, (await api.getReadiness(hub.anonymous)).status]).toEqual([
    'admin',
    'ok',
  ]);
});
