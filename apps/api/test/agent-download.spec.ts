import { spawnSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import * as api from '@hostkeep/api-client';
import { access, enrollHost } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { useHub } from './support/test-hub';

const hub = useHub();
const digest = (bytes: Buffer) => `sha-256=:${createHash('sha256').update(bytes).digest('base64')}:`;
const stage = (content: Buffer) =>
  hub.scratch.write('data/agent-binaries/hostkeep-agent-linux-amd64', content) && content;
const get = (headers = {}, caller = hub.admin, query = 'os=linux&arch=amd64') =>
  api.http.get(`/agent/binary?${query}`, {
    ...caller,
    headers: { 'Accept-Encoding': 'identity', ...caller.headers, ...headers },
    responseType: 'arraybuffer',
    decompress: false,
    validateStatus: null,
  });

describe('/agent/binary', () => {
  it('prefers the data folder, and notices when the file there changes', async () => {
    for (const content of [randomBytes(1_000), randomBytes(1_000)]) {
      stage(content);
      const { data, headers } = await get();
      expect([content.equals(data), headers['repr-digest']]).toEqual([true, digest(content)]);
    }
  });

  it("takes an agent's token, an unused enrolment token or an API token, and nothing else", async () => {
    const statusWith = async (token: string | null) => (await get({}, access(hub.url, token))).status;
    const agent = await enrollHost(hub.admin, 'fetcher');
    const { token: enrollment } = await api.createEnrollmentToken({}, hub.admin);
    const { token: viewer } = await api.createApiToken({ name: 'x', role: 'viewer' }, hub.admin);
    expect(await Promise.all([agent.token, enrollment, viewer, 'wrong', null].map(statusWith))).toEqual([
      200, 200, 200, 401, 401,
    ]);
    await api.enrollAgent({ token: enrollment, hostname: 'used' }, hub.anonymous);
    await api.removeHost(agent.host_id, hub.admin);
    expect(await Promise.all([agent.token, enrollment].map(statusWith))).toEqual([401, 401]);
  });

  it('compresses and resumes, and starts again when the file has changed', async () => {
    const content = stage(Buffer.from(randomBytes(2_000).toString('hex').repeat(20)));
    const gzip = { 'Accept-Encoding': 'gzip' };
    const { data, headers } = await get(gzip);
    expect(headers).toMatchObject({
      'content-encoding': 'gzip',
      'repr-digest': digest(data),
      'unencoded-digest': digest(content),
    });
    expect([data.length < content.length / 5, gunzipSync(data).equals(content)]).toEqual([true, true]);

    const resume = { ...gzip, Range: 'bytes=100-', 'If-Range': headers.etag };
    await hub.restart();
    const rest = await get(resume);
    expect([rest.status, data.subarray(100).equals(rest.data)]).toEqual([206, true]);
    const beyond = await get({ ...gzip, Range: 'bytes=999999-' });
    expect([beyond.status, JSON.parse(beyond.data).code]).toEqual([416, 'bad_range']);
    stage(randomBytes(1_000));
    expect((await get(resume)).status).toBe(200);
  });

  it('says how to get a platform that it lacks, and refuses a path', async () => {
    const missing = await get({}, hub.admin, 'os=linux&arch=riscv64');
    expect([missing.status, JSON.parse(missing.data).message]).toEqual([404, expect.stringContaining('build:agents')]);
    expect((await get({}, hub.admin, 'os=linux&arch=../../secret.key')).status).toBe(400);
  });
});

describe('the install script', () => {
  it('refuses plain HTTP beyond loopback before it downloads anything', async () => {
    const script = await api.getInstallScript(hub.anonymous);
    // It takes this machine for another system, and so stops before a download whatever the outcome.
    const run = (...args: string[]) =>
      spawnSync('/bin/sh', ['-s', '--', ...args], { input: `uname() { echo Other; }\n${script}`, encoding: 'utf8' })
        .stderr;
    expect(run('--hub', 'http://hub.test', '--token', 'x')).toContain('--allow-plain-http');
    expect(run('--hub', 'http://127.0.0.1.hub.test', '--token', 'x')).toContain('--allow-plain-http');
    expect(run('--hub', 'http://hub.test', '--token', 'x', '--allow-plain-http')).toContain('This script is for Linux');
    expect(run('--hub', 'https://hub.test')).toContain('--token');
  });
});
