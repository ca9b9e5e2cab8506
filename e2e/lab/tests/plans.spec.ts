import http from 'node:http';
import { json } from 'node:stream/consumers';
import * as api from '@hostkeep/api-client';
import { BackupJob, eventually, freePort, HubProcess, listen } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { button, row, signIn } from '../../support/browser';
import { install, installed, publish } from '../apt-repo';
import { Guest } from '../guest';
import { installAgent } from '../guest-agent';
import { Registry } from '../registry';
import { startSshd } from '../system-lab';

/** It stays up, so a deploy passes it. Where BREAKS is set it serves nothing, which only a probe can tell. */
const FICKLE = `trap 'exit 0' TERM; mkdir /www; echo "$VERSION" > /www/index.html
  [ -n "$BREAKS" ] || httpd -p "127.0.0.1:$PORT" -h /www; sleep 100000 & wait`;

test.describe.configure({ mode: 'serial' });

let [hub, registry, guests, hostIds, ports] = [] as unknown as [HubProcess, Registry, Guest[], string[], number[]];
const notices: any[] = [];
const hook = http.createServer(async (request, response) => response.end(String(notices.push(await json(request)))));

const bootIdOf = (guest: Guest) => guest.sh('cat /proc/sys/kernel/random/boot_id');
const versionOn = (guest: Guest) => guest.sh('podman exec systemd-web /bin/busybox cat /www/index.html');
const hostsOf = async (runId: string) => (await api.listPlanRunHosts(runId, {}, hub.admin)).items;
const kindsOn = async (host: string) =>
  (await api.listOperations({ host, limit: 200 }, hub.admin)).items.map(({ kind }) => kind).reverse();

test.beforeAll(async () => {
  [hub, registry, guests, hostIds, ports] = [
    await HubProcess.start(),
    await Registry.start(),
    [],
    [],
    [await freePort(), await freePort(), await freePort()],
  ];
  await api.createChannel({ name: 'hook', type: 'webhook', url: `http://127.0.0.1:${await listen(hook)}` }, hub.admin);
  const { image } = await registry.push('web:latest', { version: '1.0' });
  const prepare = async (name: string, index: number) => {
    const guest = (guests[index] = await Guest.boot(name));
    registry.trustIn(guest);
    await registry.login(guest);
    // Guests share the machine's network, so each serves on a port of its own. A unit of one name asks it.
    const environment = `Environment=PORT=${ports[index]} ${index === 1 ? 'BREAKS=1' : ''}`;
    guest.write(
      '/etc/containers/systemd/web.container',
      `[Container]\nImage=${image}\nStopTimeout=2\nNetwork=host\n${environment}\n[Unit]\nWants=answers.service\n[Install]\nWantedBy=multi-user.target\n`,
    );
    guest.write(
      '/etc/systemd/system/answers.service',
      `[Unit]\nPartOf=web.service\nAfter=web.service\nStartLimitIntervalSec=0\n[Service]\nType=oneshot\nRemainAfterExit=yes\nRestart=on-failure\nRestartSec=1\nExecStart=curl -fs http://127.0.0.1:${ports[index]}/\n`,
    );
    guest.write('/srv/data/orders', name);
    await guest.sh('systemctl daemon-reload; systemctl start web');
    await install(guest, { name: 'hk-lib', version: '1.0' });
    await publish(guest, {
      name: 'hk-lib',
      version: '2.0',
      postinst: 'echo ran >> /var/log/hk-lib; touch /run/reboot-required',
    });
    hostIds[index] = await installAgent(guest, hub, { hooks: { count: 'echo ran >> /var/log/hook' } });
    await api.editHost(hostIds[index]!, { tags: ['shop'] }, hub.admin);
    await BackupJob.create(
      hub.admin,
      hostIds[index]!,
      ['/srv/data'],
      { type: 'local_dir', base_dir: '/var/backups/hk' },
      {},
      { name: `Data of ${name}` },
    );
  };
  await Promise.all(['shop-1', 'shop-2', 'shop-3'].map(prepare));
  await registry.push('web:latest', { version: '2.0', script: FICKLE });
});

test.afterAll(async () => {
  hook.close();
  await Promise.all([...guests.map((guest) => guest.destroy()), registry?.dispose(), hub?.dispose()]);
});

test('from the template: the first guest is patched and passes, the second is rolled back, and the third is untouched', async ({
  page,
}) => {
  const [bootIds, dialog] = [await Promise.all(guests.map(bootIdOf)), page.getByRole('dialog')];
  await signIn(page, hub, '/plans');
  await button(page, 'New plan').click();
  await page.getByRole('combobox', { name: 'And hosts with these tags' }).fill('shop');
  await page.getByLabel('Only images first seen').fill('0');
  await page.getByRole('combobox', { name: 'Units that must be active' }).fill('answers');
  await page.getByLabel('Seconds to get well').fill('15');
  await page.getByLabel('Hosts at a time').fill('1');
  await page.getByLabel('Soak').fill('0');
  await button(page, 'Save and preview').click();
  await expect(row(page, 'shop-3')).toContainText('Runs Data of shop-3.');
  await expect(page.getByText('Off', { exact: true })).toBeVisible();
  await button(page, 'Run now').click();
  await expect(dialog).toContainText('shop-1, shop-2, shop-3');
  await dialog.getByLabel(/Type/).fill('3');
  await button(dialog, 'Start').click();

  await expect(page.getByText('Halted', { exact: true })).toBeVisible({ timeout: 200_000 });
  await expect(row(page, 'shop-1').getByRole('button')).toHaveText(['Done', 'Done', 'Done', 'Done', 'Done']);
  await expect(row(page, 'shop-2').getByRole('button')).toHaveText(['Done', 'Done', 'Done', 'Done', 'Failed', 'Done']);
  await expect(row(page, 'shop-3')).toContainText('Not started');
  const failure = /answers.*Rolled back web\.service\. The check passes again\. Cannot be rolled back: the APT upgrade/;
  await expect(page.getByRole('alert')).toContainText(failure);

  expect(await Promise.all(guests.map(versionOn))).toEqual(['2.0', '1.0', '1.0']);
  expect(await Promise.all(guests.map(installed))).toEqual([['hk-lib=2.0'], ['hk-lib=2.0'], ['hk-lib=1.0']]);
  expect((await Promise.all(guests.map(bootIdOf))).map((id, index) => id === bootIds[index])).toEqual([
    false,
    false,
    true,
  ]);
  expect([await guests[0]!.sh('ls /var/backups/hk/*/*/complete.json | wc -l'), await kindsOn(hostIds[2]!)]).toEqual([
    '1',
    [],
  ]);
  await expect
    .poll(() => notices.filter(({ alert }) => alert?.kind !== 'host_offline'))
    .toMatchObject([
      {
        event: 'alert.raised',
        alert: { kind: 'plan_failed', hostname: 'shop-2' },
        text: expect.stringMatching(failure),
      },
      { event: 'plan.report', text: expect.stringContaining('halted: 1 failed, 1 succeeded, 1 not started') },
    ]);

  await guests[1]!.sh('echo ruined > /srv/data/orders');
  await page.getByRole('link', { name: 'Restore Data of shop-2' }).click();
  await dialog.getByLabel('Into folder').fill('/');
  await dialog.getByLabel('Overwrite files that exist').check();
  await dialog.getByLabel(/Type/).fill('/');
  await button(dialog, 'Restore').click();
  await expect.poll(() => guests[1]!.sh('cat /srv/data/orders')).toBe('shop-2');
});

test('a hub that is killed during an upgrade and during a reboot finishes the run, with no step done twice', async () => {
  const [guest, hostId] = [guests[2]!, hostIds[2]!];
  await publish(guest, {
    name: 'hk-lib',
    version: '3.0',
    postinst: 'echo ran >> /var/log/hk-lib; touch /run/reboot-required; until [ -e /run/go ]; do sleep 0.1; done',
  });
  const check = { type: 'check', http: [{ url: `http://127.0.0.1:${ports[2]}/`, contains: '2.0' }] };
  const steps: any = [
    { type: 'backup' },
    { type: 'hook', name: 'count' },
    { type: 'apt' },
    { type: 'services' },
    { type: 'reboot' },
    check,
  ];
  const { id } = await api.startPlanRun(
    (await api.createPlan({ name: 'Killed', host_ids: [hostId], steps }, hub.admin)).id,
    {},
    hub.admin,
  );
  const bootId = await bootIdOf(guest);

  await eventually('dpkg to run', () => guest.sh('cat /var/log/hk-lib'), 90_000);
  await hub.halt('SIGKILL');
  await guest.sh('touch /run/go');
  await hub.resume();
  await eventually(
    'the host to go down',
    async () => (await kindsOn(hostId)).includes('reboot_verified') && !(await api.getHost(hostId, hub.admin)).online,
    120_000,
  );
  await hub.halt('SIGKILL');
  await eventually('the new boot', async () => (await bootIdOf(guest)) !== bootId, 60_000);
  await hub.resume();

  await expect.poll(async () => (await api.getPlanRun(id, hub.admin)).status, { timeout: 90_000 }).not.toBe('running');
  expect((await hostsOf(id))[0]).toMatchObject({
    status: 'succeeded',
    steps: steps.map(() => ({ status: 'succeeded' })),
  });
  expect(await kindsOn(hostId)).toEqual([
    'backup',
    'hook',
    'apt_update_analyze',
    'apt_dist_upgrade',
    'service_deploy',
    'reboot_verified',
    'health_check',
  ]);
  expect(await guest.sh('cat /var/log/hook /var/log/hk-lib; ls /var/backups/hk/* | wc -l')).toBe('ran\nran\n1');
});

test('over SSH, a Compose stack that fails its probe goes back, and its image is left alone from then on', async () => {
  const [guest, port] = [guests[0]!, await freePort()];
  const { image } = await registry.push('stack:latest', { version: '1.0' });
  guest.write(
    '/srv/shop/compose.yaml',
    `services:\n  app:\n    image: ${image}\n    network_mode: host\n    stop_grace_period: 1s\n    environment: {PORT: ${port}, BREAKS: 1}\n`,
  );
  await guest.sh('systemctl stop hostkeep-agent; systemctl start docker');
  await registry.login(guest, 'root', 'docker');
  await guest.sh('cd /srv/shop; docker compose up -d');
  const ssh = await startSshd(guest);
  const { id: hostId } = await api.addSshHost(
    { address: '127.0.0.1', port: ssh.port, username: 'root', private_key: ssh.key },
    hub.admin,
  );
  await eventually('the host', async () => (await api.getHost(hostId, hub.admin)).online);
  await api.setStackStatus(hostId, { working_dir: '/srv/shop', status: 'enabled' }, hub.admin);
  await registry.push('stack:latest', { version: '2.0', script: FICKLE });

  const check = {
    type: 'check',
    units: ['ssh'],
    http: [{ url: `http://127.0.0.1:${port}/` }],
    tcp: [{ host: '127.0.0.1', port }],
    timeout_seconds: 2,
  };
  const plan = await api.createPlan(
    { name: 'Stacks', host_ids: [hostId], steps: [{ type: 'services' }, check] as any },
    hub.admin,
  );
  const { id } = await api.startPlanRun(plan.id, {}, hub.admin);
  await expect.poll(async () => (await api.getPlanRun(id, hub.admin)).status, { timeout: 150_000 }).toBe('halted');
  expect((await hostsOf(id))[0]!.message).toMatch(
    /^The check step failed: http.*Rolled back \/srv\/shop\. The check passes again\.$/,
  );
  expect((await (await fetch(`http://127.0.0.1:${port}/`)).text()).trim()).toBe('1.0');
  await expect
    .poll(async () => (await api.previewPlan(plan.id, {}, hub.admin)).items[0]!.steps[0])
    .toEqual({ verdict: 'nothing', message: expect.stringContaining('shop:app (its new image failed before)') });
});
