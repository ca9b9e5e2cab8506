import { deployReport, serviceFacts } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { button, row, signIn } from '../support/browser';
import { sampleHost, WEB } from '../support/sample-fleet';
import { test } from './fixtures';

test('each status has its badge in both languages, and filters live in the address', async ({ page, hub }) => {
  const agent = await sampleHost(hub);
  agent.lookups = [];
  await signIn(page, hub, '/services');
  const badges = [
    ['web', 'Update available(stable)', '有新版本'],
    ['db', 'Latest differs(latest)', '有更高版本'],
    ['proxy', 'Up to date', '已是最新'],
    ['billing', 'Unknown', '未知'],
    ['cache', 'Pinned', '已固定'],
  ];
  for (const [slug, english] of badges) await expect(row(page, `${slug}.service`)).toContainText(english!);
  await expect(row(page, 'billing.service')).toContainText('The registry refused the credentials.');
  await expect(row(page, 'web.service').getByRole('link', { name: 'Source' })).toHaveAttribute(
    'href',
    'https://git.example.com/team/app',
  );
  await row(page, 'web.service').getByText('Update available').hover();
  await expect(page.getByRole('tooltip')).toContainText(
    /Running.*sha256:\w{12}.*Registry, :stable.*sha256:\w{12}.*Checked/,
  );

  await button(page, 'Language').click();
  await page.getByRole('menuitem', { name: '简体中文' }).click();
  for (const [slug, , chinese] of badges) await expect(row(page, `${slug}.service`)).toContainText(chinese!);
  await page.getByLabel('状态', { exact: true }).selectOption('latest_ahead');
  await page.getByRole('searchbox').fill('SHOP/');
  await expect(page).toHaveURL(/status=latest_ahead&q=SHOP/);
  await page.reload();
  await expect(page.getByRole('row')).toHaveText([/服务/, /db\.service/]);
  expect(agent.lookups).toEqual([]);
});

test('a deploy from the dashboard shows its progress and log, and ends on the new version', async ({ page, hub }) => {
  const agent = await sampleHost(hub);
  await signIn(page, hub, '/', 'operator');
  await page.getByRole('link', { name: /Update available web on web-1/ }).click();
  await button(page, 'Deploy web').click();
  const dialog = page.getByRole('dialog');
  await dialog.getByLabel('Reason').fill('<b>urgent</b>');
  await button(dialog, 'Deploy').click();

  const { operation_id: id } = await agent.next('command.service_deploy');
  agent.log(id, 1, '<img src=x onerror=alert(1)>');
  agent.send('operation.progress', {
    operation_id: id,
    progress: { done: 2, total: 4, step: 'verifying', subject: 'web.service' },
  });
  await expect(dialog.getByRole('progressbar')).toHaveAttribute('aria-valuenow', '50');
  await expect(dialog.getByRole('log')).toContainText('<img src=x onerror=alert(1)>');
  agent.services[0] = serviceFacts('web', WEB, '1.5.0');
  await agent.finish(id, { status: 'succeeded', result: { services: [deployReport('web', 'updated', '1.5.0')] } });
  await expect(dialog.getByRole('status')).toHaveText('Succeeded');
  await button(dialog, 'Done').click();
  await expect(row(page, 'web.service')).toContainText(/1\.5\.0.*Up to date/);

  await page.getByRole('link', { name: 'Operations' }).click();
  await page.getByRole('link', { name: 'Service deploy' }).click();
  await expect(page.getByText('<b>urgent</b>')).toBeVisible();
});

test('"Deploy all" lists what it touches, wants the count typed, and can be cancelled', async ({ page, hub }) => {
  const agent = await sampleHost(hub);
  await signIn(page, hub, `/hosts/${agent.hostId}`);
  await button(page, 'Deploy all').click();
  const dialog = page.getByRole('dialog');
  await expect(dialog).toContainText('1 service will be restarted');
  await dialog.getByText('All services').click();
  await expect(dialog).toContainText('cache: The image is pinned to a digest.');
  await dialog.getByLabel('to confirm').fill('1');
  await expect(button(dialog, 'Deploy')).toBeDisabled();
  await dialog.getByLabel('to confirm').fill('4');
  await button(dialog, 'Deploy').click();

  const { operation_id: id, params } = await agent.next('command.service_deploy');
  expect(params.services.map(({ unit }) => unit)).toEqual([
    'billing.service',
    'db.service',
    'proxy.service',
    'web.service',
  ]);
  await button(dialog, 'Cancel operation').click();
  await agent.next('operation.cancel');
  await agent.finish(id, { status: 'cancelled' });
  await expect(dialog.getByRole('status')).toHaveText('Cancelled');
});

test('a viewer sees why the buttons are off', async ({ page, hub }) => {
  await sampleHost(hub);
  await signIn(page, hub, '/services', 'viewer');
  await expect(button(page, 'Refresh update status')).toBeDisabled();
  await button(page, 'Deploy web').hover();
  await expect(page.getByRole('tooltip')).toHaveText('This needs the Operator role.');
  await expect(page.getByRole('link', { name: 'Audit log' })).toHaveCount(0);
});
