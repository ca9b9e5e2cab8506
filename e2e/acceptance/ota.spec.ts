import { getHost } from '@hostkeep/api-client';
import { AgentProcess, packageBytes, ScriptedAgent, treeOf, zipBytes } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { button, row, signIn, uploadPackage } from '../support/browser';
import { test } from './fixtures';

test('a package is uploaded, downloaded first, installed on confirmation, and a bad one explains itself', async ({
  page,
  hub,
}) => {
  const agent = await AgentProcess.enroll(hub.admin, {}, ['kiosk']);
  try {
    const away = await (await ScriptedAgent.enroll(hub.admin, 'zz-away', ['kiosk'])).connect();
    await away.disconnect();
    const { hostname } = await getHost(agent.hostId, hub.admin);
    const app = (version: string, module = {}) =>
      packageBytes(version, [{ name: 'app', src: 'app', dst: `${agent.opt}/app`, ...module }], { app: version });
    const dialog = page.getByRole('dialog');
    await signIn(page, hub, '/ota');
    await expect(page.getByText('No releases yet')).toBeVisible();
    await uploadPackage(page, zipBytes({ app: '' }));
    await expect(dialog.getByRole('alert')).toContainText('has no manifest.json');
    await button(dialog, 'Cancel').click();
    await uploadPackage(page, app('1.0'));

    await button(row(page, '1.0'), 'Roll out').click();
    await dialog.getByRole('combobox', { name: 'And hosts with these tags' }).fill('kiosk');
    await page.keyboard.press('Enter');
    await expect(dialog.getByRole('status')).toContainText('zz-away (Offline)');
    await dialog.getByLabel('Download everywhere first').check();
    await button(dialog, 'Start the downloads').click();
    await expect(row(page, hostname)).toContainText('Ready to install');
    await expect(row(page, 'zz-away')).toContainText('catches up when it returns');
    expect(treeOf(agent.opt)).toEqual({});
    await button(page, 'Install').click();
    await expect(button(dialog, 'Install')).toBeDisabled();
    await dialog.getByLabel(/Type/).fill('1.0');
    await button(dialog, 'Install').click();
    await expect(row(page, hostname)).toContainText('Succeeded');
    expect(treeOf(agent.opt)).toEqual({ app: '1.0' });
    await button(page, 'Cancel rollout').click();
    await expect(page.getByText('This rollout was cancelled')).toBeVisible();

    await page.goto(`${hub.url}/ota/releases`);
    await uploadPackage(page, app('2.0', { post_cmds: ['exit 7'] }));
    await button(row(page, '2.0'), 'Roll out').click();
    await dialog.getByRole('combobox', { name: 'And hosts with these tags' }).fill('kiosk');
    await page.keyboard.press('Enter');
    await dialog.getByLabel(/Type/).fill('2.0');
    await button(dialog, 'Install').click();
    await expect(row(page, hostname)).toContainText(/The install failed.*exited with code 7.*were put back/);
    await expect(page.getByText('Halted', { exact: true }).first()).toBeVisible();
    await row(page, hostname).getByRole('link', { name: hostname }).click();
    await page.getByRole('tab', { name: 'OTA' }).click();
    await expect(page.getByRole('tabpanel').getByRole('row').last()).toContainText(/1\.0\s*Current/);
    await page.goto(`${hub.url}/hosts/hub?tab=ota`);
    await expect(page.getByText('does not accept “OTA packages” until you allow it')).toBeVisible();
  } finally {
    await agent.dispose();
  }
});

test('a release is added by URL, gets a new address, and is deleted', async ({ page, hub }) => {
  const dialog = page.getByRole('dialog');
  await signIn(page, hub, '/ota/releases');
  await button(page, 'Add by URL').click();
  const fields = {
    Address: 'https://127.0.0.1:1/app-3.zip?sig=s3cr3t',
    Version: '3.0',
    'Size in bytes': '2500000',
    MD5: 'a'.repeat(32),
  };
  for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label, { exact: true }).fill(value);
  await button(dialog, 'Add release').click();
  await expect(row(page, '3.0')).toContainText(/app-3\.zip2\.5\sMB/);
  await button(page, '3.0').click();
  await expect(dialog.getByText('https://127.0.0.1:1/app-3.zip', { exact: true })).toBeVisible();
  await dialog.getByLabel('New address').fill('https://127.0.0.1:1/moved.zip');
  await button(dialog, 'Replace').click();
  await expect(page.getByText('The address was replaced.')).toBeVisible();
  await button(row(page, '3.0'), 'Delete').click();
  await dialog.getByLabel(/Type/).fill('3.0');
  await button(dialog, 'Delete').click();
  await expect(page.getByText('No releases yet')).toBeVisible();
});
