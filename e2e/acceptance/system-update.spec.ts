import { aptScan, aptUpdate, scriptAction, ScriptedAgent } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { button, row, signIn } from '../support/browser';
import { test } from './fixtures';

test('a security fix is patched from the fleet view, and a host gets its stack, settings and profiles from its page', async ({
  page,
  hub,
}) => {
  const [agent, other] = await Promise.all(
    ['web-1', 'web-2'].map(async (name) => (await ScriptedAgent.enroll(hub.admin, name)).connect()),
  );
  for (const each of [agent!, other!])
    await scriptAction(
      hub.admin,
      each,
      'apt_update_analyze',
      aptScan([aptUpdate('curl'), aptUpdate('openssl', { severityHint: 'security' })]),
    );
  const stack = {
    name: 'shop',
    workingDir: '/srv/shop',
    composeFiles: [],
    status: 'candidate',
    services: [{ serviceName: 'web', image: 'shop:1' }],
  };
  await scriptAction(hub.admin, agent!, 'docker_scan', {
    scan: { docker: { detail: { enabled: false, installed: true, count: 0, stacks: [stack] }, errors: [] } },
  });
  const dialog = page.getByRole('dialog');

  await signIn(page, hub);
  await page.getByText('Security updates are pending').click();
  await expect(row(page, 'openssl')).toContainText('2 hosts');
  await expect(row(page, 'curl')).toHaveCount(0);
  await button(page, 'Patch').click();
  await expect(dialog).toContainText('web-1, web-2');
  await dialog.getByLabel(/Type/).fill('openssl');
  await button(dialog, 'Patch').click();
  await expect(dialog.getByRole('link', { name: 'Started' })).toHaveCount(2);
  await agent!.finish((await agent!.next('command.apt_upgrade')).operation_id);

  await page.goto(`${hub.url}/hosts/${agent!.hostId}?tab=stacks`);
  await button(page, 'Enable').click();
  await button(page, 'Update').click();
  await button(dialog, 'Update').click();
  const { operation_id: id, params } = await agent!.next('command.docker_compose_apply');
  expect(params.vars).toMatchObject({ stackDir: '/srv/shop', enabledStacks: ['/srv/shop'] });
  const error = {
    source: 'docker',
    kind: 'compose_rolled_back',
    severity: 'error',
    message: 'web is exited.',
    remediation: 'Read the log.',
  };
  await agent!.finish(id, {
    status: 'failed',
    error: { code: error.kind, message: error.message },
    result: { errors: [error] },
  });
  await expect(dialog.getByRole('alert')).toContainText(/was rolled back.*Read the log/);
  await button(dialog, 'Done').click();

  await page.getByRole('tab', { name: 'Packages' }).click();
  await expect(row(page, 'openssl')).toBeVisible();
  await button(page, 'Settings').click();
  await dialog.getByLabel('Inactivity timeout').fill('45');
  await button(dialog, 'Save').click();
  await button(page, 'Post-install').click();
  await dialog.getByLabel('Bootstrap').check();
  await dialog.getByLabel('Operator’s user name').fill('jo');
  await dialog.getByLabel('Their password').fill('s3cr3t');
  await button(dialog, 'Preview').click();
  await expect(dialog.getByText("operatorPassword='********'")).toBeVisible();
  await dialog.getByLabel(/Type/).fill('web-1');
  await button(dialog, 'Run').click();
  expect((await agent!.next('command.post_install')).params.vars).toMatchObject({
    operatorUser: 'jo',
    inactivityTimeout: 45,
  });
});
