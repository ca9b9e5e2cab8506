import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { distDir } from '@hostkeep/scripts';
import {
  eventually,
  freePort,
  HubProcess,
  OtaClient,
  packageBytes,
  PackageServer,
  seededBytes,
  treeOf,
} from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { button, row, signIn, uploadPackage } from '../../support/browser';
import { Guest } from '../guest';
import { installAgent } from '../guest-agent';
import { AGENT_FILE } from '../older-build';

const NAMES = ['voice-app', 'device-api'];
const QUIET = 'HOSTKEEP_OTA_REPORT_URL=off HOSTKEEP_OTA_SETTLE_SECONDS=2';

let guest: Guest;
let server: PackageServer;
let updater: OtaClient;

const program = (name: string, version: string, then = 'exec sleep infinity') =>
  `#!/bin/sh\necho "${name} ${version}" >> /run/starts\n${then}\n`;
const moduleOf = (name: string, fields = {}) => ({
  name,
  src: name,
  dst: `/opt/${name}/${name}`,
  process_name: name,
  ...fields,
});
const both = (version: string, voice = program('voice-app', version)) =>
  packageBytes(
    version,
    NAMES.map((name) => moduleOf(name)),
    {
      'voice-app': { content: voice, mode: null },
      'device-api': { content: program('device-api', version), mode: null },
    },
  );
const states = (...units: string[]) => guest.sh(`echo $(systemctl is-active ${units.join(' ')})`);

/** What has started since this was last asked. */
async function starts() {
  return (await guest.sh('cat /run/starts; : > /run/starts')).split('\n');
}

function unit(name: string, command: string, extra = '') {
  guest.write(
    `/etc/systemd/system/${name}.service`,
    `${extra}\n[Service]\nExecStart=${command}\nUser=app\nRestart=always\n`,
  );
}

async function runVersionOne() {
  for (const name of NAMES) guest.write(`/opt/${name}/${name}`, program(name, '1'), 0o750);
  await guest.sh(
    `chown -R app: /opt/voice-app /opt/device-api; systemctl restart ${NAMES.join(' ')}; sleep 0.3; : > /run/starts`,
  );
}

test.beforeAll(async () => {
  [guest, server, updater] = [await Guest.boot('device'), await PackageServer.start(), new OtaClient(await freePort())];
  for (const name of NAMES) unit(name, `/opt/${name}/${name}`);
  guest.write('/root/agent', readFileSync(join(distDir, AGENT_FILE)), 0o755);
  updater.headers = { authorization: 'Bearer lab$token' };
  await guest.sh(`useradd -m -G audio app; install -m 666 /dev/null /run/starts
    ${QUIET} HOSTKEEP_OTA_PORT=${updater.port} HOSTKEEP_OTA_TOKEN='lab$token' /root/agent ota install`);
});
test.afterAll(() => (server?.close(), guest?.destroy()));
test.beforeEach(runVersionOne);

test('three bare HTTP calls, with no hub, replace two running services', async () => {
  expect(
    await guest.sh(
      'systemctl show hostkeep-ota -p Type -p Restart -p User -p UnitFileState -p Environment | sort | xargs',
    ),
  ).toBe('Environment= Restart=always Type=simple UnitFileState=enabled User=root');
  unit('needs-api', 'sleep infinity', '[Unit]\nRequires=device-api.service');
  await guest.sh('systemctl start needs-api');
  const curl = (name: string, body?: object) =>
    guest.sh(
      `curl -sS -H 'Authorization: Bearer lab$token' http://localhost:${updater.port}/api/v1.0/${name} ${body ? `-d '${JSON.stringify(body)}'` : ''}`,
    );
  const reaches = (stage: string) =>
    eventually(stage, async () => JSON.parse(await curl('progress')).stage === stage, 60_000);
  server.faults = [{ cutAt: 100 }];
  expect(await curl('download', server.offer('2', both('2')))).toBe('{"code":200,"msg":"success"}');
  await reaches('toInstall');
  expect(await curl('update', { version: '2' })).toBe('{"code":200,"msg":"success"}');
  await reaches('success');
  expect((await starts()).sort()).toEqual(['device-api 2', 'voice-app 2']);
  const [api, voice] = (
    await guest.sh('systemctl show --value -p ExecMainStartTimestampMonotonic device-api voice-app')
  ).split(/\s+/);
  expect(Number(api)).toBeLessThan(Number(voice));
  expect(await states(...NAMES, 'needs-api')).toBe('active active active');
  expect(await guest.sh('stat -c "%U %a" /opt/voice-app/voice-app; systemctl stop needs-api')).toBe('app 750');
});

test('a service that does not stay up rolls both back, also one that systemd keeps restarting', async () => {
  const before = treeOf(guest.path('/opt'));
  const { error } = await updater.install(server.offer('3', both('3', program('voice-app', '3', 'sleep 0.7; exit 1'))));
  expect(error).toMatch(/^DEPLOYMENT_FAILED: voice-app.service .*journalctl -u voice-app.* were put back\.$/);
  expect([treeOf(guest.path('/opt')), await states(...NAMES)]).toEqual([before, 'active active']);
  expect((await starts()).slice(-2).sort()).toEqual(['device-api 1', 'voice-app 1']);
});

test('a unit that ignores SIGTERM is killed, and is found by its process when it has another name', async () => {
  guest.write('/opt/deaf/deaf', program('deaf', '1', 'trap "" TERM; while :; do sleep 1; done'), 0o755);
  unit('other-name', '/opt/deaf/deaf');
  await guest.sh('systemctl start other-name; sleep 0.3');
  const bytes = packageBytes('4', [moduleOf('deaf', { mode: '755' })], { deaf: program('deaf', '4') });
  expect((await updater.install(server.offer('4', bytes))).stage).toBe('success');
  expect([await starts(), await states('other-name')]).toEqual([['deaf 1', 'deaf 4'], 'active']);
  expect(await guest.sh('cat /var/lib/hostkeep-ota/logs/updater.log')).toContain(
    'other-name.service still runs after 10 s. Sending SIGKILL',
  );

  const own = packageBytes('5', [moduleOf('deaf', { process_name: 'hostkeep-ota' })], { deaf: '' });
  expect((await updater.install(server.offer('5', own))).error).toContain('would stop the updater itself');
});

test('a plain process comes back as its user, with its groups, and outlives a restart of the updater', async () => {
  guest.write('/opt/plain/plain', program('plain', '1', 'while :; do sleep 0.2; done'), 0o755);
  await guest.sh('setsid /opt/plain/plain > /dev/null 2>&1 < /dev/null & sleep 0.3', 'app');
  const bytes = packageBytes('6', [moduleOf('plain', { mode: '755' })], {
    plain: program('plain', '$(id -un) $(id -Gn)', 'while :; do sleep 0.2; done'),
  });
  expect((await updater.install(server.offer('6', bytes))).stage).toBe('success');
  expect(await starts()).toEqual(['plain 1', 'plain app app audio']);
  expect(await guest.sh('systemctl restart hostkeep-ota; pgrep -c -x plain')).toBe('1');
  await updater.settled();
});

test('a process that cannot be killed keeps its module as it was, and the others go on', async () => {
  // An updater that is not root cannot signal root's process.
  const limited = new OtaClient(await freePort());
  guest.write('/opt/stuck/stuck', program('stuck', '1', 'while :; do sleep 1; done'), 0o755);
  await guest.sh(`chown -R app: /opt/stuck; systemd-run -q /opt/stuck/stuck
    systemd-run -q -u limited --uid=app --working-directory=/home/app env ${QUIET} HOSTKEEP_OTA_PORT=${limited.port} hostkeep-agent ota`);
  await limited.settled();
  const modules = [moduleOf('stuck'), { name: 'free', src: 'free', dst: '/opt/stuck/free' }];
  const { error } = await limited.install(server.offer('7', packageBytes('7', modules, { stuck: 'new', free: 'new' })));
  expect(error).toMatch(/^PROCESS_KILL_FAILED: stuck \(pid \d+\) .*module "stuck" was left as it was/);
  expect(treeOf(guest.path('/opt/stuck'))).toEqual({ free: 'new', stuck: expect.stringContaining('stuck 1') });
  await guest.sh('systemctl stop limited');
});

test('a full disk is DISK_FULL before a download, during one and before an install, and nothing is left', async () => {
  const tmp = '/var/lib/hostkeep-ota/tmp';
  const offer = (size: number) =>
    server.offer(
      '8',
      packageBytes('8', [{ name: 'a', src: 'a', dst: '/opt/small/a' }], { a: seededBytes(size, size) }),
    );
  guest.write('/opt/small/.keep', '');
  await guest.sh(
    `mount -t tmpfs -o size=1m,mode=755 tmpfs ${tmp}; mount -t tmpfs -o size=200k tmpfs /opt/small; echo old > /opt/small/a`,
  );
  server.requests = [];
  expect((await updater.install(offer(2_000_000))).error).toMatch(
    /^DISK_FULL: .* has 1.0 MB free, and this needs 2.1 MB/,
  );
  expect(server.requests).toEqual([]);

  server.faults = [{ cutAt: 100_000 }, { status: 503 }];
  await updater.call('download', offer(800_000));
  await eventually('the download to begin', () => server.requests.length > 0);
  guest.write(`${tmp}/filler`, Buffer.alloc(600_000));
  expect((await updater.settled()).error).toMatch(/^DISK_FULL: ENOSPC/);
  expect([server.requests.length, await guest.sh(`rm ${tmp}/filler; ls -A ${tmp}`)]).toEqual([3, '']);

  expect((await updater.install(offer(500_000))).error).toMatch(/^DISK_FULL: \/opt\/small has/);
  expect(treeOf(guest.path('/opt/small'))).toEqual({ a: 'old\n' });
  expect((await updater.install(offer(100_000))).stage).toBe('success');
  await guest.sh(`umount ${tmp} /opt/small`);
});

test('what zip, zip64 and libarchive, the tar of Windows and macOS, make of one folder installs alike', async () => {
  guest.write(
    '/root/v9/manifest.json',
    JSON.stringify({ version: '9', modules: [{ name: 'a', src: 'files', dst: '/opt/zipped' }] }),
  );
  guest.write('/root/v9/files/bin/run', 'run'.repeat(100_000), 0o755);
  guest.write('/root/v9/files/说明.txt', 'text');
  await guest.sh('cd /root/v9/files; ln -s bin/run current; mkdir empty; : > nothing');
  const makers = [
    'cd v9; zip -qry ../9.zip .',
    'zip -qry -fz 9.zip v9',
    'zip -qry0 - v9 | cat > 9.zip',
    'bsdtar -a -cf 9.zip -C v9 .',
    'bsdtar -a --options zip64 -cf 9.zip v9',
  ];
  for (const maker of makers) {
    await guest.sh(`export LANG=C.UTF-8; cd /root; rm -rf 9.zip /opt/zipped; ${maker}`);
    expect((await updater.install(server.offer('9', readFileSync(guest.path('/root/9.zip'))))).error, maker).toBeNull();
    expect(treeOf(guest.path('/opt/zipped')), maker).toEqual(treeOf(guest.path('/root/v9/files')));
    expect(await guest.sh('stat -c %a /opt/zipped/bin/run')).toBe('755');
  }
});

test('from the browser, a package replaces two running services', async ({ page }) => {
  const hub = await HubProcess.start();
  try {
    guest.write('/var/lib/hostkeep-agent/environment', QUIET.replace(' ', '\n'));
    await installAgent(guest, hub);
    await signIn(page, hub, '/ota');
    await uploadPackage(page, both('10'));
    await button(row(page, '10'), 'Roll out').click();
    const dialog = page.getByRole('dialog');
    await expect(dialog).toContainText('restarts device-api');
    await dialog.getByRole('combobox', { name: 'Hosts', exact: true }).click();
    await page.getByRole('option', { name: 'device', exact: true }).click();
    await dialog.getByLabel(/Type/).fill('10');
    await button(dialog, 'Install').click();
    await expect(row(page, 'device')).toContainText(/Succeeded\s*Installed/);
    expect([(await starts()).sort(), await states(...NAMES)]).toEqual([
      ['device-api 10', 'voice-app 10'],
      'active active',
    ]);
  } finally {
    await hub.dispose();
  }
});
