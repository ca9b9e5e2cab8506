import { spawn, spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { getHost, getVersion } from '@hostkeep/api-client';
import { ADMIN_TOKEN, AGENT_PROGRAM, eventually, HUB_PROGRAM, PASSWORD, stopProcess } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { button, row, signIn } from '../support/browser';
import { test } from './fixtures';

test('the printed link creates the admin once, and a host without Podman explains itself', async ({ page, hub }) => {
  await page.goto(hub.url);
  await expect(page.getByText('There is no admin yet')).toBeVisible();
  await page.goto(hub.setupUrl!);
  await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await button(page, 'Create admin').click();
  await expect(page.getByText('No services found yet')).toBeVisible();
  await page.goto(`${hub.url}/manual`);
  await expect(page.getByText('Podman is not installed on this host')).toBeVisible();

  await button(page, 'Account of admin').click();
  await page.getByRole('menuitem', { name: 'Sign out' }).click();
  await expect(button(page, 'Sign in')).toBeVisible();
  // However slow the answer, a spent link shows no form that would then be taken away.
  await page.route('**/api/auth/setup', (route) => setTimeout(() => void route.continue(), 1_000), { times: 1 });
  await page.goto(hub.setupUrl!);
  await page.getByLabel('User name').fill('admin');
  await page.getByLabel('Password', { exact: true }).fill('not the password');
  await button(page, 'Sign in').click();
  await expect(page.getByRole('alert')).toHaveText('The user name or the password is wrong.');
  for (const secret of [PASSWORD, ADMIN_TOKEN]) expect(hub.output).not.toContain(secret);
});

test('a real agent enrols with the token shown, outlasts a killed hub, and can be removed', async ({ page, hub }) => {
  await signIn(page, hub, '/hosts');
  await button(page, 'Add host').click();
  await page.getByRole('combobox', { name: 'Tags' }).fill('edge');
  await button(page, 'Create command').click();
  const token = /hke_[\w-]+/.exec(await page.getByRole('dialog').locator('pre').innerText())![0];
  await page.keyboard.press('Escape');

  const env = { ...hub.scratch.bareHostEnv(), HOSTKEEP_AGENT_DIR: hub.scratch.path('second') };
  const agent = (...args: string[]) => spawnSync(process.execPath, [AGENT_PROGRAM, ...args], { env, encoding: 'utf8' });
  expect(agent('run').stderr).toContain('not enrolled');
  expect(agent('enroll', '--hub', hub.url, '--token', 'wrong').stderr).toContain('enrolment token is wrong');
  const hostId = /as host (\w+)/.exec(agent('enroll', '--hub', hub.url, '--token', token).stdout)![1]!;
  expect(agent('enroll', '--hub', hub.url, '--token', token).stderr).toContain('already enrolled');
  expect(statSync(hub.scratch.path('second/credential.json')).mode & 0o777).toBe(0o600);
  expect(agent('--version').stdout.trim()).toBe((await getVersion(hub.admin)).version);

  const running = spawn(process.execPath, [AGENT_PROGRAM, 'run'], { env });
  let said = '';
  running.stderr.on('data', (chunk) => (said += chunk));
  try {
    await expect(row(page, 'edge')).toContainText('Online');
    expect(agent('run').stderr).toContain('Another agent is already running');
    await hub.halt('SIGKILL');
    await hub.resume();
    for (const id of [hostId, 'hub'])
      await eventually(`${id} to be back`, async () => (await getHost(id, hub.admin)).online, 40_000);

    await page.goto(`${hub.url}/hosts/${hostId}`);
    await button(page, 'Remove host').click();
    const dialog = page.getByRole('dialog');
    await expect(button(dialog, 'Remove host')).toBeDisabled();
    await dialog.getByLabel('to confirm').fill((await getHost(hostId, hub.admin)).hostname);
    await button(dialog, 'Remove host').click();
    await expect(page).toHaveURL(`${hub.url}/hosts`);
    await expect(row(page, 'edge')).toHaveCount(0);
    await expect.poll(() => said).toContain('this host was removed');
  } finally {
    await stopProcess(running);
  }
});

test('a second hub on the same port says so, and leaves the first alone', async ({ hub }) => {
  const env = { HOSTKEEP_PORT: String(hub.port), HOSTKEEP_DATA_DIR: hub.scratch.path('data') };
  const second = spawnSync(process.execPath, [HUB_PROGRAM, 'serve'], { env, encoding: 'utf8' });
  expect([second.status, second.stderr]).toEqual([1, expect.stringContaining('is in use')]);
  expect(await getHost('hub', hub.admin)).toMatchObject({ online: true });
});

test('the API reference loads without a sign-in', async ({ page, hub }) => {
  await page.goto(`${hub.url}/api/docs`);
  await expect(page.getByText('List alerts, newest first')).toBeVisible();
});
