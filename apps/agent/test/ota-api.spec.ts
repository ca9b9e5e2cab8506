import { existsSync, chmodSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { eventually, freePort, OtaDevice, treeOf } from '@hostkeep/testing';
import { describe } from 'vitest';
import { it, modeOf, offerApp, offerLarge } from './support/ota-test';

const DAY_MS = 24 * 3_600_000;

function editState(device: OtaDevice, changes: object) {
  const path = `${device.workDir}/tmp/state.json`;
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), ...changes }));
}

describe.concurrent('the three calls', () => {
  it('download, wait in toInstall, install, report every step and clean up', async ({ device, expect }) => {
    await device.start();
    expect(await device.progress()).toEqual({ stage: 'idle', progress: 0, message: '', error: null });
    const order = offerLarge(device);
    const secret = { ...order, package_url: `${order.package_url}?X-Amz-Signature=s3cr3t` };
    expect(await device.call('download', secret)).toEqual({ status: 200, body: { code: 200, msg: 'success' } });
    expect(await device.settled()).toMatchObject({ stage: 'toInstall', progress: 100, error: null });
    expect(treeOf(device.opt)).toEqual({});
    expect(modeOf(`${device.workDir}/tmp/state.json`)).toBe('600');

    expect(await device.run('update', { version: '2.0.0' })).toEqual({
      stage: 'success',
      progress: 100,
      message: 'Installed 2.0.0.',
      error: null,
    });
    expect(treeOf(`${device.workDir}/tmp`)).toEqual({});
    expect(['tmp', 'logs', 'backups'].map((name) => modeOf(`${device.workDir}/${name}`))).toEqual([
      '755',
      '755',
      '755',
    ]);
    await eventually('the last report', () => device.reports.at(-1)?.stage === 'success');
    const steps = Array.from({ length: 21 }, (_, index) => `downloading ${index * 5}`);
    expect(
      device.reports.map(({ stage, progress }) => (stage === 'downloading' ? `${stage} ${progress}` : stage)),
    ).toEqual([...steps, ...['verifying', 'toInstall', 'installing', 'rebooting', 'success']]);
    for (const line of device.log.trim().split('\n'))
      expect(line).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]+Z \[(DEBUG|INFO|WARN|ERROR)] \S/);
    expect(device.log).toContain(`MD5 ${order.package_md5} matches`);
    expect(device.log + device.output).not.toContain('s3cr3t');
  });

  it('name the field that is wrong, and take a body as people save it', async ({ device, expect }) => {
    await device.start();
    const order = offerApp(device, { 'app/a': 'a' });
    const cases: [unknown, string][] = [
      ['{', 'JSON object'],
      [' '.repeat(70_000), '64 KiB'],
      [{ ...order, version: undefined }, 'version is missing'],
      [{ ...order, package_md5: 'abc' }, 'package_md5 must be 32 hex digits'],
      [{ ...order, package_size: 0 }, 'package_size must be'],
      [{ ...order, package_size: 9e9 }, '8 GiB'],
      [{ ...order, package_url: 'file:///etc/passwd' }, 'package_url must be'],
      [{ ...order, package_url: 'http://[' }, 'package_url must be'],
      ...['../a.zip', '/etc/a', '..', 'a\\b', 'a\0'].map((name): [unknown, string] => [
        { ...order, package_name: name },
        'package_name must be',
      ]),
    ];
    for (const [body, words] of cases)
      expect(await device.call('download', body)).toEqual({
        status: 400,
        body: { code: 400, msg: expect.stringContaining(words) },
      });
    expect((await device.call('update', {})).status).toBe(400);
    expect([(await device.call('update')).status, (await device.call('nothing')).status]).toEqual([405, 404]);
    expect(device.server.requests).toEqual([]);

    const untidy = { ...order, package_name: 'state.json', package_md5: ` ${order.package_md5.toUpperCase()} ` };
    expect((await device.call('download', `\ufeff${JSON.stringify(untidy)}\r\n`)).status).toBe(200);
    await device.settled();
    expect((await device.run('update', { version: 'v2.0.0' })).stage).toBe('success');
  });

  it('answer 409 while something else is under way, and 200 to a repeat', async ({ device, expect }) => {
    await device.start();
    const [order, other] = [offerLarge(device), offerApp(device, { 'app/a': 'a' })];
    const update = async (version: string) => (await device.call('update', { version })).body;
    expect(await update('2.0.0')).toMatchObject({ code: 409, msg: expect.stringContaining('Download it first') });
    device.server.faults = [{ stallAt: 1_000_000 }];
    await device.call('download', order);
    await eventually('half of it', async () => (await device.progress()).progress >= 49);
    expect([(await device.call('download', order)).status, (await device.call('download', other)).status]).toEqual([
      200, 409,
    ]);
    expect((await update('2.0.0')).code).toBe(409);
    expect(device.server.requests).toHaveLength(1);

    await device.run('download', { ...order, package_url: `${order.package_url}?renewed` });
    await device.run('download', order);
    expect(device.server.requests).toHaveLength(2);
    expect(await update('3.0.0')).toMatchObject({ code: 409, msg: expect.stringContaining('of version 2.0.0') });
  });

  it('keep a verified package and its clock across a restart, and delete it after 24 hours', async ({
    device,
    expect,
  }) => {
    await device.start();
    const order = offerApp(device, { 'app/a': 'a' });
    await device.run('download', order);
    await device.stop('SIGKILL');
    editState(device, { verified_at: new Date(Date.now() - DAY_MS - 1_000).toISOString() });
    await device.start();
    expect((await device.progress()).stage).toBe('toInstall');
    expect(await device.call('update', { version: '2.0.0' })).toEqual({
      status: 410,
      body: { code: 410, msg: expect.stringMatching(/^PACKAGE_EXPIRED/) },
    });
    expect(await device.progress()).toMatchObject({
      stage: 'failed',
      error: expect.stringMatching(/^PACKAGE_EXPIRED/),
    });
    expect([treeOf(`${device.workDir}/tmp`), treeOf(device.opt)]).toEqual([{}, {}]);

    await device.run('download', order);
    await device.stop();
    editState(device, { verified_at: new Date(Date.now() - DAY_MS + 300_000).toISOString() });
    await device.start();
    expect((await device.run('update', { version: '2.0.0' })).stage).toBe('success');
    expect(device.server.requests).toHaveLength(2);
  });
});

describe.concurrent('the port', () => {
  it('refuses web pages and foreign names, and wants the token if one is set', async ({ device, expect }) => {
    await device.start({ HOSTKEEP_OTA_TOKEN: 'open-sesame' });
    const status = (headers: Record<string, string>) =>
      new Promise((resolve) =>
        request(`http://127.0.0.1:${device.port}/api/v1.0/progress`, { headers }, (reply) =>
          resolve(reply.resume().statusCode),
        ).end(),
      );
    const authorization = 'Bearer open-sesame';
    expect(await status({ authorization, host: `localhost:${device.port}` })).toBe(200);
    expect([await status({}), await status({ authorization: 'Bearer open' })]).toEqual([401, 401]);
    for (const header of [{ origin: 'null' }, { 'sec-fetch-site': 'cross-site' }, { host: 'localhost.example.com' }])
      expect(await status({ authorization, ...header } as never)).toBe(403);

    device.headers = { authorization };
    await device.install(offerApp(device, { 'app/a': 'a' }, { post_cmds: ['echo "token:$HOSTKEEP_OTA_TOKEN."'] }));
    expect(device.log).toContain('token:.');
  });

  it('does not start on a port or a folder that is in use, in an open folder, or with a bad setting', async ({
    device,
    expect,
  }) => {
    await device.start();
    const first = device.child;
    await expect(device.start()).rejects.toThrow(/code 1: .*Port \d+ is in use/);
    await expect(device.start({ HOSTKEEP_OTA_PORT: String(await freePort()) })).rejects.toThrow('Another updater');
    device.child = first;
    await device.stop();
    expect(first!.exitCode).toBe(0);
    for (const name of ['PORT', 'ALLOWED_DIRS', 'REPORT_URL', 'PUBLIC_KEY'])
      await expect(device.start({ [`HOSTKEEP_OTA_${name}`]: 'nonsense' })).rejects.toThrow(`HOSTKEEP_OTA_${name}`);
    chmodSync(`${device.workDir}/tmp`, 0o1777);
    await expect(device.start()).rejects.toThrow('Anyone can write');
  });
});

describe.concurrent('beside the update', () => {
  it('the final report reaches a device-api that was down, even across a restart', async ({ device, expect }) => {
    device.isApiDown = true;
    await device.start();
    expect((await device.install(offerApp(device, { 'app/a': 'a' }))).stage).toBe('success');
    await device.stop('SIGKILL');
    await device.start();
    device.isApiDown = false;
    await eventually('the reports', () => device.reports.length === 2);
    expect(device.reports.map(({ stage }) => stage)).toEqual(['toInstall', 'success']);
    await eventually('nothing to be left to send', () => !existsSync(`${device.workDir}/ota-reports.json`));
  });

  it('the GUI is started if it is there, and neither its absence nor its crash matters', async ({ device, expect }) => {
    await device.start();
    expect(device.log).toMatch(/\[WARN] There is no .*ota-gui/);
    device.scratch.write(
      'ota-gui',
      `#!/bin/sh\necho run >> ${device.scratch.path('gui-runs')}\nkill -SEGV $$\n`,
      0o755,
    );
    expect((await device.install(offerApp(device, { 'app/a': 'a' }))).stage).toBe('success');
    await eventually('the crash to be noted', () => device.log.includes('ended with SIGSEGV'));
    expect(readFileSync(device.scratch.path('gui-runs'), 'utf8')).toContain('run');
  });

  it('the log turns over at 10 MB, and three old ones are kept', async ({ device, expect }) => {
    const log = `${device.workDir}/logs/updater.log`;
    mkdirSync(`${device.workDir}/logs`);
    writeFileSync(log, Buffer.alloc(10 * 1024 * 1024 + 1, 'x'));
    for (const age of [1, 2, 3]) writeFileSync(`${log}.${age}`, `age ${age}`);
    await device.start();
    expect(statSync(log).size).toBeLessThan(1_000);
    expect(statSync(`${log}.1`).size).toBe(10 * 1024 * 1024 + 1);
    expect([2, 3].map((age) => readFileSync(`${log}.${age}`, 'utf8'))).toEqual(['age 1', 'age 2']);
    expect(existsSync(`${log}.4`)).toBe(false);
  });
});
