import { mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { listJobs } from '@hostkeep/api-client';
import { BackupJob } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { button, signIn } from '../support/browser';
import { test } from './fixtures';

test('a new job backs up, its pinned snapshot survives a retention run, and a file comes back from it', async ({
  page,
  hub,
}) => {
  const [source, base, dest] = ['site', 'backups', 'restored'].map((name) => hub.scratch.path(name)) as [
    string,
    string,
    string,
  ];
  hub.scratch.write('site/index.html', 'first');
  hub.scratch.write('site/other.html', 'other');
  const [dialog, rows] = [page.getByRole('dialog'), page.locator('tbody tr')];
  await signIn(page, hub, '/jobs');
  await button(page, 'New job').click();
  await page.getByLabel('Name').fill('Web site');
  await page.getByLabel('Sources').fill(source);
  await page.getByLabel('Folder on the host').fill('backups');
  await button(page, 'Test connection').click();
  await expect(page.getByRole('alert')).toContainText('must be an absolute path');
  await page.getByLabel('Folder on the host').fill(base);
  await button(page, 'Test connection').click();
  await expect(page.getByText('The host wrote, read and deleted a file.')).toBeVisible();
  await page.getByRole('combobox', { name: 'Schedule' }).fill('');
  await page.keyboard.press('Escape');
  await button(page, 'Create job').click();
  await button(page, 'Back up now').click();
  await expect(dialog.getByText('Stored 2 files')).toBeVisible();
  await button(dialog, 'Done').click();
  await button(rows, 'Pin').click();
  await expect(rows).toContainText('Pinned');

  const job = new BackupJob(hub.admin, (await listJobs({}, hub.admin)).items[0]!.id);
  const [pinned] = await job.list();
  hub.scratch.write('site/index.html', 'second');
  const later = [await job.backUp(), await job.backUp(), await job.backUp()];
  await page.getByRole('tab', { name: 'Retention' }).click();
  await page.getByRole('switch').check();
  for (const [label, value] of [
    ['Keep the last', '1'],
    ['Daily', ''],
    ['Monthly', ''],
  ])
    await page.getByLabel(label!).fill(value!);
  await expect(page.getByText('Keeps 2, deletes 2')).toBeVisible();
  await expect(page.getByRole('img', { name: 'Kept and dropped' }).locator('circle')).toHaveCount(4);
  await expect(button(page, 'Apply now')).toBeDisabled();
  await button(page, 'Save').click();
  await expect(page.getByText('This job has its own policy.')).toBeVisible();
  await button(page, 'Apply now').click();
  await expect(dialog.getByRole('listitem')).toHaveCount(2);
  await dialog.getByLabel(/Type/).fill('2');
  await button(dialog, 'Delete').click();
  await page.getByRole('tab', { name: 'Snapshots' }).click();
  await expect.poll(() => readdirSync(`${base}/${job.id}`)).toEqual([pinned, later[2]]);
  await expect(rows).toHaveText([/Available/, /Available.*Pinned/]);

  await button(rows.last(), 'Restore').click();
  await button(dialog, 'site').click();
  await dialog.getByLabel('index.html').check();
  await dialog.getByLabel('Into folder').fill(dest);
  await button(dialog, 'Restore').click();
  await expect(dialog.getByText('Restored 1 file')).toBeVisible();
  expect([readdirSync(dest + source), readFileSync(`${dest}${source}/index.html`, 'utf8')]).toEqual([
    ['index.html'],
    'first',
  ]);
});

test('on a phone, a bulk delete lists what goes, needs force for a pin, and its log shows a block and the retry', async ({
  page,
  hub,
}) => {
  const base = hub.scratch.path('backups');
  const job = await BackupJob.create(hub.admin, 'hub', [hub.scratch.write('file', 'x')], {
    type: 'local_dir',
    base_dir: base,
  });
  const [dialog, rows] = [page.getByRole('dialog'), page.locator('tbody tr')];
  for (const day of [1, 2, 3]) job.plant(base, `day${day}`, 1.7e9 + day * 86_400);
  await page.setViewportSize({ width: 375, height: 800 });
  await signIn(page, hub, `/jobs/${job.id}/snapshots`);
  await button(page, 'Scan the target').click();
  await expect(dialog.getByText('New to the index: 3')).toBeVisible();
  await button(dialog, 'Done').click();
  await button(rows.last(), 'Pin').click();
  await expect(rows.last()).toContainText('Pinned');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);

  renameSync(base, `${base}.away`);
  mkdirSync(base);
  await page.getByLabel('Select all').check();
  await rows.first().getByRole('checkbox').uncheck();
  await button(page, 'Delete selected (2)').click();
  await expect(dialog.getByRole('listitem')).toHaveText([/Nov 1\d, 2023/, /Pinned/]);
  await dialog.getByLabel(/Type/).fill('2');
  await expect(button(dialog, 'Delete')).toBeDisabled();
  await dialog.getByLabel('Also delete those that are pinned').check();
  await button(dialog, 'Delete').click();
  await expect(rows).toHaveText([/Available/, /Blocked/, /Blocked/]);
  await button(rows.last(), 'Delete log · Blocked').click();
  await expect(dialog.getByRole('alert')).toContainText('may not be mounted');
  renameSync(`${base}.away`, base);
  await button(dialog, 'Retry now').click();
  await expect(dialog.getByText('Deleted', { exact: true })).toBeVisible();
  expect(readdirSync(`${base}/${job.id}`)).toEqual(['day2', 'day3']);
});
