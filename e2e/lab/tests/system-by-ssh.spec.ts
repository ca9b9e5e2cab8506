import { readFileSync } from 'node:fs';
import * as api from '@hostkeep/api-client';
import { eventually, finished, refusal } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { button, signIn } from '../../support/browser';
import { install, publish } from '../apt-repo';
import { Registry } from '../registry';
import { systemJourney } from '../system-journey';
import { SSH_PASSWORD } from '../system-lab';

const lab = systemJourney('ssh');
const login = () => ({ address: '127.0.0.1', port: lab.ssh.port, username: 'ops', password: SSH_PASSWORD });

test('an upgrade outlives a killed hub, and no secret is at rest in the clear or in a command line', async () => {
  const { guest, hub } = lab;
  await install(guest, { name: 'hk-slow', version: '1.0' });
  await publish(guest, {
    name: 'hk-slow',
    version: '2.0',
    postinst: 'sleep 1; cat /proc/*/cmdline > /root/seen; until [ -e /root/go ]; do sleep 0.1; done',
  });
  const id = await lab.begin('apt_full_upgrade');
  await eventually('the script', () => readFileSync(guest.path('/root/seen')).length, 60_000);
  await hub.halt('SIGKILL');
  guest.write('/root/go', '');
  await hub.resume();
  expect(await lab.resultOf(id)).toMatchObject({
    status: 'ok',
    apt: { applied: [{ name: 'hk-slow', toVersion: '2.0' }] },
  });
  const sudoLog = await guest.sh('cat /root/seen; journalctl -t sudo -o cat | tail -200');
  expect(sudoLog).toContain('COMMAND=/bin/sh');
  expect(sudoLog + hub.output).not.toContain('s3cr3t');
  for (const name of ['hostkeep.sqlite', 'hostkeep.sqlite-wal'])
    expect(readFileSync(hub.scratch.path('data', name)).includes('s3cr3t')).toBe(false);
});

test('a Podman service is checked and deployed over SSH', async () => {
  const { guest, hub, hostId } = lab;
  const registry = await Registry.start();
  try {
    registry.trustIn(guest);
    await registry.login(guest);
    const { image } = await registry.push('web:latest', { version: '1.0' });
    guest.write('/etc/containers/systemd/web.container', `[Container]\nImage=${image}\nStopTimeout=1\n`);
    await guest.sh('systemctl daemon-reload; systemctl start web');
    await registry.push('web:latest', { version: '2.0' });
    const { services } = await api.listHostServices({ host: hostId, refresh: true }, hub.admin);
    expect(services).toMatchObject([{ slug: 'web', update: { status: 'tag_update_available' } }]);
    expect(
      (await finished(hub.admin, (await api.deployService('web', {}, { host: hostId }, hub.admin)).operation_id))
        .status,
    ).toBe('succeeded');
    expect(await guest.sh('podman exec systemd-web /bin/busybox cat /www/index.html; systemctl stop web')).toBe('2.0');
  } finally {
    await registry.dispose();
  }
});

test('a bad login says what is wrong, a changed host key is refused, and the browser pins the new one with a key', async ({
  page,
}) => {
  const { guest, hub, hostId } = lab;
  const codeOf = async (changes: object) => (await refusal(api.addSshHost({ ...login(), ...changes }, hub.admin))).code;
  const faults = [
    { password: 'wrong' },
    { sudo_password: 'wrong' },
    { port: 1 },
    { private_key: 'ssh-ed25519 AAAA' },
    { host_key_fingerprint: `SHA256:${'A'.repeat(43)}` },
    {},
  ];
  expect(await Promise.all(faults.map(codeOf))).toEqual([
    'ssh_auth_failed',
    'ssh_sudo_failed',
    'ssh_unreachable',
    'ssh_key_invalid',
    'ssh_host_key_changed',
    'host_exists',
  ]);

  const fingerprint =
    await guest.sh(`rm /etc/ssh/ssh_host_*; ssh-keygen -A > /dev/null; systemctl restart ssh; pkill sshd-session
    ssh-keygen -lf /etc/ssh/ssh_host_ed25519_key.pub | cut -d ' ' -f 2`);
  await signIn(page, hub, `/hosts/${hostId}`);
  await expect(page.getByRole('alert').first()).toContainText(`shows the key ${fingerprint}`);
  expect((await refusal(api.replaceSshLogin(hostId, login(), hub.admin))).code).toBe('ssh_host_key_changed');
  const dialog = page.getByRole('dialog');
  await button(page, 'Change the login').click();
  await dialog.getByText('With a key').click();
  await dialog.getByLabel('User name').fill('root');
  await dialog.getByLabel('Private key').fill(`  ${lab.ssh.key.replaceAll('\n', ' \n  ')}`);
  await dialog.getByLabel('Host key').fill(fingerprint);
  await button(dialog, 'Connect').click();
  await expect(page.getByText('Online', { exact: true })).toBeVisible();
  expect((await lab.run('machine_probe')).status).toBe('ok');
});

test('each way in which a reboot can go wrong has its status', async () => {
  const { guest } = lab;
  const outcomeWith = async (script: string) => {
    guest.write('/usr/local/sbin/systemctl', `#!/bin/sh\n${script}\nexec /usr/bin/systemctl "$@"\n`, 0o755);
    return (await lab.run('reboot_verified', { timeoutSeconds: 3 })).reboot!.status;
  };
  expect(await outcomeWith('[ "$1" != reboot ] || { echo Refused >&2; exit 1; }')).toBe('reboot_command_failed');
  expect(await outcomeWith('[ "$1" != reboot ] || exit 0')).toBe('ssh_never_went_down');
  await guest.sh('rm /usr/local/sbin/systemctl');
  const before = await guest.sh('cat /proc/sys/kernel/random/boot_id');
  expect((await lab.run('reboot')).status).toBe('ok');
  await eventually(
    'the next boot',
    async () => (await guest.sh('systemctl is-active -q ssh; cat /proc/sys/kernel/random/boot_id')) !== before,
    60_000,
  );
  await lab.run('machine_probe');
  guest.stayDown();
  expect((await lab.run('reboot_verified', { timeoutSeconds: 6 })).reboot).toMatchObject({
    status: 'machine_did_not_return',
    beforeBootId: expect.any(String),
  });
});
