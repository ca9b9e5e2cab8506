import { execFileSync } from 'node:child_process';
import * as api from '@hostkeep/api-client';
import { HubProcess } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { Guest } from '../guest';
import { kindsOf, startSshd, SystemLab } from '../system-lab';

// The guest has a network of its own, joined to this machine by one cable, in the range that is set aside for tests.
const NAME = `hk${process.pid}`;
const NET = `198.18.${process.pid % 250}`;
const ip = (line: string) => execFileSync('ip', line.split(' '));

const lab = new SystemLab();
const change = (last: number, more = {}) =>
  lab.run('post_install', {
    profiles: ['identity_network'],
    interfaceName: 'eth0',
    staticAddress: `${NET}.${last}/24`,
    revertSeconds: 30,
    ...more,
  });
const addresses = async () => [
  await lab.guest.sh("ip -o -4 address show eth0 | awk '{ print $4 }'"),
  (await api.getSshLogin(lab.hostId, lab.hub.admin)).address,
];

test.beforeAll(async () => {
  for (const line of [
    `netns add ${NAME}`,
    `link add ${NAME} type veth peer name eth0 netns ${NAME}`,
    `address add ${NET}.1/24 dev ${NAME}`,
    `link set ${NAME} up`,
  ])
    ip(line);
  [lab.hub, lab.guest] = await Promise.all([HubProcess.start(), Guest.boot('moving', { network: NAME })]);
  lab.guest.write(
    '/etc/network/interfaces',
    `auto eth0\niface eth0 inet static\n  address ${NET}.2\n  netmask 255.255.255.0\n  mtu 1400\n`,
  );
  await lab.guest.sh('ifup eth0');
  const { port, key } = await startSshd(lab.guest, '0.0.0.0');
  lab.hostId = (
    await api.addSshHost({ address: `${NET}.2`, port, username: 'root', private_key: key }, lab.hub.admin)
  ).id;
});

test.afterAll(async () => {
  await lab.dispose();
  ip(`netns delete ${NAME}`);
});

test('with ifupdown, the hub follows the host to its new address, and one that loses contact is taken back', async () => {
  expect((await change(3)).postInstall!.networkChange).toEqual({
    oldEndpoint: `${NET}.2/24`,
    newEndpoint: `${NET}.3/24`,
    reconnectHost: `${NET}.3`,
  });
  expect(await addresses()).toEqual([`${NET}.3/24`, `${NET}.3`]);
  const file = await lab.guest.sh('cat /etc/network/interfaces');
  expect(file).toContain('mtu 1400');

  expect(kindsOf(await change(4, { reconnectHost: `${NET}.5`, revertSeconds: 5 }))).toEqual(['network_reverted']);
  expect([await addresses(), await lab.guest.sh('cat /etc/network/interfaces')]).toEqual([
    [`${NET}.3/24`, `${NET}.3`],
    file,
  ]);
});

test('with systemd-networkd too', async () => {
  const [current] = await addresses();
  lab.guest.write('/etc/systemd/network/50-eth0.network', `[Match]\nName=eth0\n[Network]\nAddress=${current}\n`);
  await lab.guest.sh(
    'rm /etc/network/interfaces; systemctl start systemd-networkd; until networkctl list eth0 | grep -q configur; do sleep 0.2; done',
  );
  expect((await change(6)).postInstall!.filesModified).toEqual(['/etc/systemd/network/05-hostkeep-eth0.network']);
  expect(await addresses()).toEqual([`${NET}.6/24`, `${NET}.6`]);
});
