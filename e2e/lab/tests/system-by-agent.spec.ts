import { createServer } from 'node:http';
import * as api from '@hostkeep/api-client';
import { eventually, listen, logOf } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { install, installed, publish } from '../apt-repo';
import { systemJourney } from '../system-journey';
import { kindsOf } from '../system-lab';

const lab = systemJourney('agent');

test('two architectures of one package are two updates, a phased one is named, and an unneeded one is removed only as confirmed', async () => {
  const { guest } = lab;
  const libraries = (version: string) =>
    ['amd64', 'i386'].map((arch) => ({ name: 'hk-lib', version, arch, control: 'Multi-Arch: same' }));
  await guest.sh(
    'dpkg --add-architecture i386; echo "APT::Get::Never-Include-Phased-Updates true;" > /etc/apt/apt.conf.d/phased',
  );
  await install(
    guest,
    ...libraries('1.0'),
    { name: 'hk-phased', version: '1.0' },
    { name: 'hk-spare', version: '1.0' },
  );
  await publish(guest, ...libraries('2.0'), {
    name: 'hk-phased',
    version: '2.0',
    control: 'Phased-Update-Percentage: 10',
  });
  await guest.sh('apt-mark auto hk-spare');
  const { apt } = await lab.scan();
  expect(apt.packages.map(({ name, arch }) => `${name}:${arch}`).sort()).toEqual(['hk-lib:amd64', 'hk-lib:i386']);
  expect(apt.deferred).toContainEqual(
    expect.objectContaining({ name: 'hk-phased', reason: 'phased', targetVersion: '2.0' }),
  );
  expect(apt.autoremovable).toMatchObject([{ name: 'hk-spare' }]);

  const update = (await api.listPendingUpdates({ q: 'hk-lib' }, lab.hub.admin)).items[0]!;
  const { hosts } = await api.patchHosts({ dedup_key: update.dedup_key, host_ids: [lab.hostId] }, lab.hub.admin);
  expect((await lab.resultOf(hosts[0]!.operation_id!)).apt!.applied.map(({ arch }) => arch)).toEqual(['amd64', 'i386']);
  expect(kindsOf(await lab.run('apt_autoremove', { confirmedRemovals: ['hk-spare:all', 'hk-lib:i386'] }))).toEqual([
    'apt_removals_unconfirmed',
  ]);
  expect((await lab.run('apt_autoremove', { confirmedRemovals: ['hk-spare:all'] })).apt!.removed).toMatchObject([
    { name: 'hk-spare' },
  ]);
  expect((await lab.run('apt_clean')).status).toBe('ok');
  expect(await guest.sh('find /var/cache/apt/archives -name "*.deb"')).toBe('');
});

test('a held lock is waited for and named, and a silent script is stopped', async () => {
  const { guest } = lab;
  await install(guest, { name: 'hk-hangs', version: '1.0' });
  await publish(guest, { name: 'hk-hangs', version: '2.0', postinst: '[ -e /root/awake ] || sleep 600' });
  guest.write(
    '/root/lock.py',
    'import fcntl, time\nlock = open("/var/lib/apt/lists/lock", "w")\nfcntl.lockf(lock, fcntl.LOCK_EX)\nopen("/root/locked", "w")\ntime.sleep(600)',
  );
  await guest.sh('systemd-run -q -u holder python3 /root/lock.py; until [ -e /root/locked ]; do sleep 0.1; done');
  expect((await lab.run('apt_update_analyze', { lockTimeout: 0 })).errors).toMatchObject([
    { kind: 'apt_lock_held', message: expect.stringMatching(/process \d+ \(python3\)/) },
  ]);
  expect((await lab.snapshot()).apt.status).toBe('error');

  const id = await lab.begin('apt_full_upgrade', { inactivityTimeout: 6 });
  await eventually('the wait', async () => (await logOf(lab.hub.admin, id)).includes('Waiting up to 120 s'));
  await guest.sh('systemctl stop holder');
  expect(kindsOf(await lab.resultOf(id))).toEqual(['apt_inactivity_timeout']);
  expect(await guest.sh('touch /root/awake; pgrep -c -x "dpkg|apt-get" || true')).toBe('0');
  expect((await lab.run('apt_upgrade', { repair: true })).status).toBe('ok');
  expect(await installed(guest)).toContain('hk-hangs=2.0');
});

test('removals that change during a wait for the lock are refused', async () => {
  const { guest } = lab;
  await install(guest, { name: 'hk-shown', version: '1.0' }, { name: 'hk-precious', version: '1.0' });
  await guest.sh(`apt-mark auto hk-shown; rm /root/locked; sed -i 's#apt/lists/lock#dpkg/lock-frontend#' /root/lock.py
    systemd-run -q -u holder python3 /root/lock.py; until [ -e /root/locked ]; do sleep 0.1; done`);
  const id = await lab.begin('apt_autoremove', { confirmedRemovals: ['hk-shown'] });
  await eventually('the wait', async () => (await logOf(lab.hub.admin, id)).includes('Waiting up to 120 s'));
  await guest.sh('apt-mark auto hk-precious');
  expect(kindsOf(await lab.resultOf(id))).toEqual(['apt_removals_unconfirmed']);
  await guest.sh('systemctl stop holder');
  expect(await installed(guest)).toEqual(expect.arrayContaining(['hk-precious=1.0', 'hk-shown=1.0']));
});

test('the three proxy modes, and a source that cannot be read is a warning that names it', async () => {
  const { guest, hub, hostId } = lab;
  const logins: string[] = [];
  const proxy = createServer(({ headers }, response) => {
    logins.push(atob(headers['proxy-authorization']?.slice(6) ?? ''));
    response.writeHead(404).end();
  });
  const url = `http://apt:s3cr3t@127.0.0.1:${await listen(proxy)}`;
  guest.write('/etc/apt/sources.list.d/gone.list', 'deb [trusted=yes] http://127.0.0.1:1/gone ./\n');
  guest.write('/etc/apt/apt.conf.d/retries', 'Acquire::Retries 0;');
  const inMode = async (mode: api.AptProxyMode) => {
    logins.length = 0;
    await api.changeUpdateSettings(hostId, { apt_proxy_mode: mode, apt_proxy: url }, hub.admin);
    const result = await lab.run('apt_update_analyze');
    expect(result).toMatchObject({
      status: 'warning',
      errors: [{ kind: 'apt_source_failed', message: expect.stringContaining('127.0.0.1:1/gone') }],
    });
    expect(JSON.stringify(result) + (await api.getExecutionLog(result.executionId, hub.admin))).not.toContain('s3cr3t');
    return [logins[0], await guest.sh('stat -c %a /etc/apt/apt.conf.d/95hostkeep-proxy 2> /dev/null || true')];
  };
  try {
    expect(await inMode('runtime')).toEqual(['apt:s3cr3t', '']);
    expect(await inMode('persistent')).toEqual(['apt:s3cr3t', '600']);
    expect(await inMode('direct')).toEqual([undefined, '']);
  } finally {
    proxy.close();
    await guest.sh('rm /etc/apt/sources.list.d/gone.list');
  }
});

test('post-install sets up a user, packages, Docker and a name, with every value as data', async () => {
  const { guest, hub } = lab;
  await publish(guest, { name: 'hk-extra', version: '1.0' });
  const [password, key, composeRoot] = [
    `s3cr3t'; touch /pwned; '`,
    'ssh-ed25519 AAAA $(touch /pwned)',
    '/opt/my $(touch /pwned) "stacks"',
  ];
  const profiles = ['identity_network', 'docker_host', 'extra_packages', 'bootstrap'];
  const fields = {
    operatorUser: 'jo',
    operatorPassword: password,
    operatorSshKey: key,
    packages: 'hk-extra',
    dockerUser: 'jo',
    composeRoot,
    newHostname: 'renamed',
  };
  const result = await lab.run('post_install', { profiles, ...fields });
  expect(result).toMatchObject({
    status: 'ok',
    postInstall: { profilesRun: profiles.toReversed(), packagesInstalled: ['hk-extra'], servicesEnabled: ['docker'] },
  });
  expect(result.postInstall!.filesModified).toEqual(
    expect.arrayContaining(['/etc/shadow', '/home/jo/.ssh/authorized_keys', composeRoot, '/etc/hostname']),
  );
  expect(
    JSON.stringify([result, await api.listAudit({}, hub.admin)]) +
      (await api.getExecutionReport(result.executionId, hub.admin)),
  ).not.toContain('s3cr3t');
  guest.write('/root/typed', `${password}\n`);
  expect(
    await guest.sh(
      'runuser -u jo -- sudo -S -p "" id -u < /root/typed; id -Gn jo; tail -1 /home/jo/.ssh/authorized_keys; ls /pwned 2> /dev/null || uname -n',
    ),
  ).toBe(['0', 'jo sudo docker', key, 'renamed'].join('\n'));
  await eventually('the new name', async () => (await api.getHost(lab.hostId, hub.admin)).hostname === 'renamed');
  expect(kindsOf(await lab.run('post_install', { profiles: ['extra_packages'], packages: 'hk.extra' }))).toEqual([
    'apt_package_not_found',
  ]);
});
