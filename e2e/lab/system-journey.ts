import * as api from '@hostkeep/api-client';
import { callTool, connectMcp, eventually } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { button, row, signIn } from '../support/browser';
import { install, installed, publish } from './apt-repo';
import { Registry } from './registry';
import { kindsOf, SystemLab } from './system-lab';

/** What must work alike by agent and by SSH. The tests share one guest, and each leaves it in order. */
export function systemJourney(transport: 'agent' | 'ssh') {
  const lab = new SystemLab();
  test.beforeAll(() => lab.start(transport));
  test.afterAll(() => lab.dispose());

  test('a scan shows an upgrade, a new dependency, a removal and a hold, and the browser applies them through an edited conffile', async ({
    page,
  }) => {
    const { guest, hub, hostId } = lab;
    const names = ['hk-conf', 'hk-grows', 'hk-rival', 'hk-doomed', 'hk-held'];
    await install(
      guest,
      ...names.map((name) => ({ name, version: '1.0', conffile: name === 'hk-conf' ? 'first\n' : undefined })),
    );
    await guest.sh('apt-mark hold hk-held; echo mine > /etc/hk-conf.conf');
    await publish(
      guest,
      { name: 'hk-conf', version: '1:2.0', conffile: 'second\n', isSecurity: true },
      { name: 'hk-grows', version: '2.0', control: 'Depends: hk-new' },
      { name: 'hk-new', version: '1.0' },
      { name: 'hk-rival', version: '2.0', control: 'Conflicts: hk-doomed\nReplaces: hk-doomed\nPriority: required' },
      { name: 'hk-held', version: '2.0' },
    );
    expect(await lab.scan()).toMatchObject({
      status: 'warning',
      os: { family: 'debian', version: '13' },
      machineKind: 'lxc',
      apt: {
        count: 3,
        upgradeCount: 1,
        installed: [{ name: 'hk-new' }],
        removed: [{ name: 'hk-doomed' }],
        held: ['hk-held'],
      },
      errors: [],
    });
    expect(kindsOf(await lab.run('apt_dist_upgrade'))).toEqual(['apt_removals_unconfirmed']);

    await signIn(page, hub, `/hosts/${hostId}?tab=packages`);
    const rows = {
      'hk-conf': /Security.*Upgrade.*1.0 → 1:2.0/,
      'hk-grows': /Needs dist-upgrade/,
      'hk-new': /New/,
      'hk-doomed': /Remove/,
      'hk-held': /On hold/,
    };
    for (const [name, words] of Object.entries(rows)) await expect(row(page, name)).toContainText(words);
    const dialog = page.getByRole('dialog');
    await button(page, 'Dist-upgrade').click();
    await expect(dialog.getByRole('alert')).toContainText('hk-doomed:all');
    await dialog.getByLabel(/Type/).fill(guest.name);
    await button(dialog, 'Dist-upgrade').click();
    await expect(dialog.getByText('/etc/hk-conf.conf was changed on this host').first()).toBeVisible();
    await expect(dialog.getByRole('table', { name: 'What dpkg changed' }).getByRole('row')).toHaveText([
      'hk-conf:allUpgraded1.0 → 1:2.0',
      'hk-doomed:allRemoved1.0',
      'hk-grows:allUpgraded1.0 → 2.0',
      'hk-new:allInstalled1.0',
      'hk-rival:allUpgraded1.0 → 2.0',
    ]);
    expect(await installed(guest)).toEqual([
      'hk-conf=1:2.0',
      'hk-grows=2.0',
      'hk-held=1.0',
      'hk-new=1.0',
      'hk-rival=2.0',
    ]);
    expect(await guest.sh('cat /etc/hk-conf.conf; ls /var/lib/hostkeep-jobs')).toBe('mine');
    expect(await lab.snapshot()).toMatchObject({ status: 'warning', apt: { count: 0, held: ['hk-held'] } });
  });

  test('a failing postinst is reported with its remedy, stops other changes, and is repaired', async () => {
    await install(lab.guest, { name: 'hk-fails', version: '1.0' });
    await publish(lab.guest, { name: 'hk-fails', version: '2.0', postinst: '[ -e /root/mended ]' });
    const result = await lab.run('apt_full_upgrade');
    expect(result).toMatchObject({
      status: 'error',
      apt: { applied: [{ name: 'hk-fails', toVersion: '2.0' }] },
      errors: [
        {
          kind: 'dpkg_script_failed',
          message: expect.stringContaining('hk-fails'),
          remediation: expect.stringContaining('Repair'),
        },
      ],
    });
    expect(await lab.snapshot()).toMatchObject({ status: 'error', errors: [{ kind: 'dpkg_interrupted' }] });
    expect(kindsOf(await lab.run('apt_autoremove'))).toEqual(['dpkg_interrupted']);
    lab.guest.write('/root/mended', '');
    expect((await lab.run('apt_upgrade', { repair: true })).status).toBe('ok');
    expect(await installed(lab.guest)).toContain('hk-fails=2.0');
  });

  test("the SDK's client reads the fleet and has a request approved, for an upgrade that cuts its own connection", async ({
    page,
  }) => {
    const cut =
      transport === 'agent' ? 'systemctl restart hostkeep-agent' : 'pkill sshd-session; systemctl restart ssh';
    await install(lab.guest, { name: 'hk-cuts', version: '1.0' });
    await publish(lab.guest, {
      name: 'hk-cuts',
      version: '2.0',
      isSecurity: true,
      postinst: `${cut}; sleep 1; touch /run/reboot-required`,
    });
    await lab.scan();
    const client = await connectMcp(lab.hub.admin);
    expect((await callTool(client, 'list_hosts')).items).toContainEqual(
      expect.objectContaining({ host_id: lab.hostId, security_updates: 1 }),
    );
    expect((await callTool(client, 'list_updates')).items[0]).toMatchObject({
      name: 'hk-cuts',
      is_security: true,
      hosts: 1,
    });
    const request = await callTool(client, 'request_action', {
      host_id: lab.hostId,
      action: 'apt_upgrade',
      params: { only: ['hk-cuts'] },
      reason: 'A security fix',
    });

    await signIn(page, lab.hub, '/updates?tab=requests');
    expect(await installed(lab.guest)).toContain('hk-cuts=1.0');
    await button(page, 'Approve').click();
    await page.getByRole('dialog').getByLabel(/Type/).fill(lab.guest.name);
    await button(page.getByRole('dialog'), 'Approve').click();
    const id = await eventually(
      'the approval',
      async () => (await callTool(client, 'get_request', { request_id: request.id })).execution_id,
    );
    await lab.resultOf(id);
    expect(await callTool(client, 'get_execution', { execution_id: id })).toMatchObject({
      mode: 'hermes_requested',
      status: 'ok',
      rebootRequiredAfterRun: true,
      apt: { applied: [{ name: 'hk-cuts', fromVersion: '1.0', toVersion: '2.0' }] },
    });
    await client.close();
  });

  test('a verified reboot sees the new boot id, and learns how long to wait', async () => {
    const bootId = () => lab.guest.sh('cat /proc/sys/kernel/random/boot_id');
    const before = await bootId();
    const { status, reboot } = await lab.run('reboot_verified');
    expect([status, reboot]).toMatchObject([
      'ok',
      { status: 'ok', beforeBootId: before, afterBootId: await bootId(), sshWentDownAt: expect.any(String) },
    ]);
    expect(reboot!.afterBootId).not.toBe(before);
    expect((await api.getUpdateSettings(lab.hostId, lab.hub.admin)).reboot_wait_seconds).toBe(
      reboot!.nextRecommendedWaitSeconds,
    );
    expect((await lab.snapshot()).apt.rebootRequired).toBe(false);
  });

  test('a Compose stack gets its badge without a pull, is updated, and a broken one is rolled back', async () => {
    const { guest, hub, hostId } = lab;
    const registry = await Registry.start();
    try {
      const { image } = await registry.push('shop:latest', { version: '1.0' });
      const service = `image: ${image}\n    network_mode: none\n    stop_grace_period: 1s\n    environment: {PASSWORD: s3cr3t}`;
      guest.write('/srv/my shop/compose.yaml', `name: shop\nservices:\n  web:\n    ${service}\n`);
      guest.write('/opt/stacks/idle/docker-compose.yml', `services:\n  job:\n    ${service}\n`);
      registry.trustIn(guest);
      await guest.sh('systemctl start docker');
      await registry.login(guest, 'root', 'docker');
      await guest.sh('cd "/srv/my shop"; docker compose up -d');
      const served = () => guest.sh('docker exec shop-web-1 /bin/busybox cat /www/index.html');
      const shop = async () => (await lab.snapshot()).docker!.stacks.find(({ name }) => name === 'shop')!;

      await registry.push('shop:latest', { version: '2.0' });
      const { services } = await api.listHostServices({ host: hostId, refresh: true }, hub.admin);
      expect(services).toMatchObject([
        { slug: 'shop:web', image_version: '1.0', update: { status: 'tag_update_available' } },
      ]);
      expect(await guest.sh('docker images -q | wc -l')).toBe('1');
      await lab.run('docker_scan');
      expect((await lab.snapshot()).docker!.stacks).toMatchObject([
        { name: 'idle', status: 'candidate', detectedBy: 'root_scan' },
        { name: 'shop', status: 'candidate', detectedBy: 'label', workingDir: '/srv/my shop' },
      ]);
      await api.setStackStatus(hostId, { working_dir: '/srv/my shop', status: 'enabled' }, hub.admin);
      expect((await lab.run('docker_pull_check')).docker!.pull!.changes).toMatchObject([
        { stack: 'shop', serviceName: 'web' },
      ]);
      expect([(await shop()).services[0], await served()]).toMatchObject([
        { status: 'updates_available', candidateVersion: '2.0' },
        '1.0',
      ]);
      expect(await lab.run('docker_compose_apply', { stack: 'shop' })).toMatchObject({
        status: 'ok',
        docker: { up: { recreated: ['web'], running: ['web'] } },
      });
      expect([(await shop()).services[0], await served()]).toMatchObject([
        { status: 'up_to_date', currentVersion: '2.0' },
        '2.0',
      ]);

      await registry.push('shop:latest', { version: '3.0', script: 'sleep 1; exit 1' });
      const broken = await lab.run('docker_compose_apply', { stack: 'shop' });
      expect(broken).toMatchObject({
        status: 'error',
        errors: [{ kind: 'compose_rolled_back' }],
        docker: { up: { rolledBack: true } },
      });
      expect(await served()).toBe('2.0');
      expect(await api.getExecutionLog(broken.executionId, hub.admin)).not.toContain('s3cr3t');

      expect((await lab.run('docker_inspect_current', { stack: 'shop' })).status).toBe('ok');
      expect((await lab.run('docker_prune_images')).docker!.prune!.imagesDeleted).toHaveLength(2);
      expect((await lab.run('docker_compose_down', { stack: 'shop' })).status).toBe('ok');
      expect(
        await guest.sh('docker ps -aq; docker images -q | wc -l; systemctl stop docker.socket docker containerd'),
      ).toBe('1');
    } finally {
      await registry.dispose();
    }
  });

  return lab;
}
