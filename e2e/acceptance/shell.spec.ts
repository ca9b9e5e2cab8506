import { deleteUser, getIdentity, listUsers } from '@hostkeep/api-client';
import { access, PASSWORD, refusal } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { button, row, signIn } from '../support/browser';
import { sampleHost } from '../support/sample-fleet';
import { test } from './fixtures';

test('a lost hub shows one banner over the last data, and a lost session leads to the sign-in', async ({
  page,
  hub,
}) => {
  await sampleHost(hub);
  await signIn(page, hub, '/services', 'operator');
  await expect(row(page, 'web.service')).toBeVisible();
  await hub.halt();
  await expect(page.getByRole('alert')).toHaveText([/The hub cannot be reached/]);
  await expect(row(page, 'web.service')).toBeVisible();
  await hub.resume();
  await expect(page.getByRole('alert')).toHaveCount(0);

  await deleteUser((await listUsers({}, hub.admin)).items[0]!.id, hub.admin);
  await expect(button(page, 'Sign in')).toBeVisible();
});

test('an admin manages users and tokens, and finds it in the audit log', async ({ page, hub }) => {
  await signIn(page, hub, '/settings/users');
  const dialog = page.getByRole('dialog');
  await button(page, 'Add user').click();
  await dialog.getByLabel('User name').fill('deployer');
  await dialog.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await dialog.getByRole('radio', { name: 'Operator' }).check();
  await button(dialog, 'Add user').click();
  await expect(row(page, 'deployer')).toContainText('Operator');

  await page.getByRole('tab', { name: 'API tokens' }).click();
  await button(page, 'Create token').click();
  await dialog.getByLabel('Name').fill('monitoring');
  await button(dialog, 'Create token').click();
  const bearer = access(hub.url, await dialog.locator('pre').innerText());
  expect(await getIdentity(bearer)).toMatchObject({ role: 'viewer' });
  await button(dialog, 'Close').click();
  await button(page, 'Revoke').click();
  await dialog.getByLabel('to confirm').fill('monitoring');
  await page.keyboard.press('Enter');
  await expect(page.getByText('No API tokens')).toBeVisible();
  expect(await refusal(getIdentity(bearer))).toMatchObject({ status: 401 });

  await page.getByRole('link', { name: 'Audit log' }).click();
  await page.getByLabel('Search actions and names').fill('monitoring');
  await expect(page.getByRole('row')).toHaveText([/Action/, /api_token\.revoked/, /api_token\.created/]);
});

test('every page fits a phone, in the dark theme', async ({ page, hub }) => {
  const agent = await sampleHost(hub);
  await page.setViewportSize({ width: 375, height: 700 });
  await page.emulateMedia({ colorScheme: 'dark' });
  await signIn(page, hub);
  await expect(page.locator('html')).toHaveAttribute('data-mantine-color-scheme', 'dark');
  for (const path of [
    '/',
    '/hosts',
    `/hosts/${agent.hostId}`,
    '/services',
    `/hosts/${agent.hostId}?tab=packages`,
    '/updates',
    '/ota/releases',
    '/ota/rollouts',
    '/jobs',
    '/jobs/new',
    '/plans',
    '/plans/new',
    '/operations',
    '/audit',
    '/settings/account',
    '/settings/tokens',
    '/settings/users',
    '/settings/notifications',
    '/settings/fleet-update',
    '/alerts',
    '/?updates=behind',
  ]) {
    await page.goto(hub.url + path);
    await expect(page.getByRole('heading', { level: 1 })).toBeVisible();
    await expect(page.getByRole('status', { name: 'Loading' })).toHaveCount(0);
    expect([path, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([path, 375]);
  }
  await button(page, 'Menu').click();
  await page.getByRole('link', { name: 'Hosts', exact: true }).click();
  await expect(row(page, 'web-1')).toBeInViewport();
});
