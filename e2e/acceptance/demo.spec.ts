// The demo has data on every page, so the checks of the whole product run on it, in order.
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { freePort, HUB_PROGRAM, treeOf } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import axe from 'axe-core';
import { demoPages, type DemoProcess, startDemo } from '../support/demo-process';
import { test } from './fixtures';

test.describe.configure({ mode: 'serial' });

let demo: DemoProcess;
test.beforeAll(async () => void (demo = await startDemo()));
test.afterAll(() => demo?.stop());

async function hostkeep(line: string | string[], env = {}) {
  const args = typeof line === 'string' ? line.split(' ') : line;
  const options = { env: { HOSTKEEP_URL: demo.url, HOSTKEEP_TOKEN: demo.token, ...env } };
  const {
    code = 0,
    stdout,
    stderr,
  } = await promisify(execFile)(process.execPath, [HUB_PROGRAM, ...args], options).catch((error) => error);
  return { code, stdout: stdout as string, stderr: stderr as string };
}

async function printed(line: string | string[]) {
  const { code, stdout, stderr } = await hostkeep(line);
  expect([code, stderr]).toEqual([0, '']);
  return stdout;
}

test('the first page is under 250 kB, and is reached with the keyboard alone', async ({ page, context }) => {
  const sizes: Promise<number>[] = [];
  page.on('response', (response) => {
    if (!response.url().includes('/api/')) sizes.push(response.body().then((body) => gzipSync(body).length));
  });
  const loaded = async () => (await Promise.all(sizes.splice(0))).reduce((sum, size) => sum + size, 0);
  await page.goto(demo.url);
  await expect(page.getByLabel('User name')).toBeFocused();
  const signInPage = await loaded();
  await page.keyboard.type('demo');
  await page.keyboard.press('Tab');
  await page.keyboard.type(`${demo.password}\n`);
  await expect(page.getByRole('note')).toContainText('Demo.');
  await (await context.newCDPSession(page)).send('Network.clearBrowserCache');
  await page.waitForLoadState('networkidle');
  await loaded();
  await page.reload();
  await expect(page.getByText('A folder that is missing').first()).toBeVisible();
  const dashboard = await loaded();
  expect(Math.max(signInPage, dashboard)).toBeLessThan(250_000);
  expect(Math.min(signInPage, dashboard)).toBeGreaterThan(50_000);
  await page.keyboard.press('Tab');
  await expect(page.getByRole('link', { name: 'Skip to' })).toBeFocused();
});

for (const [name, options] of [
  [
    'light, in English, on a desktop',
    { colorScheme: 'light', locale: 'en-GB', viewport: { width: 1280, height: 800 } },
  ],
  ['dark, in Chinese, on a phone', { colorScheme: 'dark', locale: 'zh-CN', viewport: { width: 375, height: 720 } }],
] as const) {
  test.describe(() => {
    test.use({ ...options, contextOptions: { reducedMotion: 'reduce' } });
    test(`every page is alive, fits, and has no serious fault of accessibility: ${name}`, async ({ page }) => {
      test.slow();
      await page.request.post(`${demo.url}/api/auth/login`, { data: { username: 'demo', password: demo.password } });
      await page.addInitScript(axe.source);
      for (const [path, text] of await demoPages(demo)) {
        await page.goto(demo.url + path);
        await expect(page.getByRole('main')).toContainText(text);
        await expect(page.locator('[class*=Skeleton], [class*=Loader]')).toHaveCount(0);
        const { violations, passes } = await page.evaluate(
          () => (window as any).axe.run({ resultTypes: ['violations'] }) as Promise<axe.AxeResults>,
        );
        expect(passes.length).toBeGreaterThan(10);
        const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
        expect
          .soft(
            serious.flatMap(({ id, nodes }) =>
              nodes.map((node) => `${id}: ${node.html.slice(0, 150)} ${node.any[0]?.message ?? ''}`),
            ),
            path,
          )
          .toEqual([]);
        expect
          .soft(await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth), path)
          .toBe(true);
        if (process.env.HOSTKEEP_SCREENSHOTS)
          await page.screenshot({
            path: `${process.env.HOSTKEEP_SCREENSHOTS}/${options.colorScheme}${path.replace(/\/(\w{20,})?/g, (_, id) => `-${id?.slice(-4) ?? ''}`)}.png`,
            fullPage: true,
          });
      }
    });
  });
}

test('the command line lists, as tables and as JSON', async () => {
  expect(await printed('status')).toMatch(/Hosts +6 of 6 online, 1 with an older agent.*Backups +1 of 2 jobs healthy/s);
  expect(await printed('hosts --tag db')).toMatch(/^NAME +STATUS.*\ndb-1.simulated +online .*\n$/);
  expect(JSON.parse(await printed('services db-1.simulated --updates --refresh --json'))).toMatchObject([
    { slug: 'search' },
  ]);
  expect(await printed('scan WEB-1.simulated')).toMatch(/curl +8.14.1-2 +8.14.1-2\+deb13u1 +upgrade +security/);
  expect(await printed('plans')).toMatch(/Weekly patching \(simulated hosts\) +on/);
  expect(await printed('restore --help')).toContain('--to DIR');
  expect(await printed('--help')).toContain('retention preview JOB');
});

test('the command line backs up, restores, rolls out, deploys and runs a plan', async () => {
  writeFileSync(`${demo.dir}/site/new.txt`, 'from the test');
  expect(await printed(['backup', 'web site'])).toMatch(/^Snapshot \w+ has 6 files/);
  await printed(['restore', 'Web site', 'latest', '--to', `${demo.dir}/back`, '--path', `${demo.dir}/site/new.txt`]);
  expect(Object.values(treeOf(`${demo.dir}/back`)).filter((content) => content !== '/')).toEqual(['from the test']);
  expect(await printed(['snapshots', 'Web site'])).toContain('present, pinned');
  expect(await printed(['retention', 'preview', 'Web site'])).toMatch(/Keeps 3, and would delete \d/);

  writeFileSync(`${demo.dir}/package/kiosk/version.txt`, '2.0.0');
  const manifest = `${demo.dir}/package/manifest.json`;
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replace('1.1.0', '2.0.0'));
  await hostkeep(`ota pack ${demo.dir}/package --out ${demo.dir}/two.zip`);
  expect(await printed(`ota upload ${demo.dir}/two.zip`)).toContain('is version 2.0.0');
  expect(await hostkeep('ota rollout 2.0.0 --tag kiosk')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Add --confirm 2.0.0'),
  });
  expect(await printed('ota rollout 2.0.0 --tag kiosk --confirm 2.0.0')).toContain('ended as completed');
  expect(readFileSync(`${demo.dir}/device/opt/kiosk/version.txt`, 'utf8')).toBe('2.0.0');

  expect(await printed('deploy web-1.simulated --all')).toMatch(/shop.service +updated/);
  expect(await printed(['plan', 'run', 'Staging first (simulated hosts)', '--yes'])).toContain('staging.simulated');
});

test('the command line has an exit code for each kind of failure', async ({ request }) => {
  const signIn = await request.post(`${demo.url}/api/auth/login`, {
    data: { username: 'demo', password: demo.password },
  });
  const created = await request.post(`${demo.url}/api/tokens`, {
    data: { name: 'cli', role: 'viewer' },
    headers: { 'X-CSRF-Token': (await signIn.json()).csrf_token },
  });
  const viewer = { HOSTKEEP_TOKEN: (await created.json()).token };
  const cases = [
    [1, 'did not stay up', 'deploy db-1.simulated search'],
    [1, 'There is no host "web"', 'scan web'],
    [2, 'Use "hostkeep scan HOST"', 'scan'],
    [2, "Unknown option '--force'", 'hosts --force'],
    [2, 'Set HOSTKEEP_TOKEN', 'hosts', { HOSTKEEP_TOKEN: '' }],
    [3, 'Cannot reach a hub', `hosts --url http://127.0.0.1:${await freePort()}`],
    [4, 'needs the operator role', 'scan web-1.simulated', viewer],
  ] as const;
  for (const [code, message, line, env] of cases)
    expect(await hostkeep(line, env)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect(JSON.parse((await hostkeep('hosts --json', { HOSTKEEP_TOKEN: 'wrong' })).stdout)).toMatchObject({
    code: 'invalid_token',
  });
});

test('Ctrl-C ends the demo, and leaves nothing behind', async () => {
  await demo.stop();
  expect(existsSync(demo.dir)).toBe(false);
});
