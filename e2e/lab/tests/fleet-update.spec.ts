// One story in order: two guests without Node, enrolled with an older hub that is then upgraded.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import * as api from '@hostkeep/api-client';
import { installCommand } from '@hostkeep/contracts';
import {
  createDatabase,
  eventually,
  finished,
  freePort,
  HUB_PROGRAM,
  HubProcess,
  startPostgres,
} from '@hostkeep/testing';
import { expect, type Page, test } from '@playwright/test';
import { button, row, signIn } from '../../support/browser';
import { Guest } from '../guest';
import { runInstallLine } from '../guest-agent';
import { startLoadBalancer } from '../load-balancer';
import { AGENT_FILE, buildOlder, OLDER_VERSION } from '../older-build';
import { startTlsProxy } from '../tls-proxy';

test.describe.configure({ mode: 'serial' });

const BINARY = '/usr/local/bin/hostkeep-agent';
let hub: HubProcess;
let older: ReturnType<typeof buildOlder>;
let version: string;
let alpha: Guest;
let beta: Guest;
const ids = { alpha: '', beta: '' };

const host = (id: string) => api.getHost(id, hub.admin);
const isOnlineAt = (id: string, wanted: string) =>
  expect.poll(() => host(id)).toMatchObject({ online: true, agent_version: wanted });

function stage(content: string | Buffer | null) {
  const path = hub.scratch.path('data', AGENT_FILE);
  rmSync(path, { force: true });
  mkdirSync(dirname(path), { recursive: true });
  if (content) hub.scratch.write(`data/${AGENT_FILE}`, content);
}

async function putBackOlder(guest: Guest, id: string) {
  copyFileSync(older.agentFile, guest.path(`${BINARY}.lab`));
  await guest.sh(`mv ${BINARY}.lab ${BINARY}; systemctl restart hostkeep-agent`);
  await isOnlineAt(id, OLDER_VERSION);
}

async function lineFromDialog(page: Page, caFile?: string) {
  await button(page, 'Add host').click();
  await button(page, 'Create command').click();
  if (caFile) await page.getByLabel('Private CA').fill(caFile);
  return page.getByRole('dialog').locator('pre').innerText();
}

async function startRollout(page: Page, count: number) {
  await signIn(page, hub, '/settings/fleet-update');
  await expect(button(page, 'Start rolling update')).toBeEnabled();
  await button(page, 'Start rolling update').click();
  await page.getByLabel('to confirm').fill(String(count));
  const started = page.waitForResponse((response) => response.request().method() === 'POST');
  await button(page.getByRole('dialog'), 'Start rolling update').click();
  expect((await started).status()).toBe(202);
}

test.beforeAll(async () => {
  older = buildOlder();
  hub = await HubProcess.start({ HOSTKEEP_UPDATE_TIMEOUT_SECONDS: '20' }, older.hubProgram);
  alpha = await Guest.boot('alpha');
  beta = await Guest.boot('beta');
});

test.afterAll(async () => {
  await alpha?.destroy();
  await beta?.destroy();
  await hub?.dispose();
});

test('the line from "Add host" installs the agent on a host without Node', async ({ page }) => {
  expect(await alpha.sh('command -v node nodejs || echo none')).toBe('none');
  await signIn(page, hub, '/hosts');
  const line = await lineFromDialog(page);
  ids.alpha = await runInstallLine(alpha, line);
  await page.keyboard.press('Escape');
  await expect(row(page, 'alpha')).toContainText(`Online${OLDER_VERSION}`);
  expect(await alpha.sh('systemctl is-enabled hostkeep-agent; ls -A /usr/local/bin')).toBe('enabled\nhostkeep-agent');
  await expect(beta.sh(line)).rejects.toThrow('The enrolment token is wrong, used');
});

test('after an upgrade of the hub the host shows as behind', async ({ page }) => {
  await hub.halt();
  hub.program = HUB_PROGRAM;
  await hub.resume();
  ({ version } = await api.getVersion(hub.admin));
  await signIn(page, hub);
  await page.getByRole('link', { name: '1 host behind' }).click();
  await expect(page).toHaveURL(`${hub.url}/?updates=behind`);
  await expect(row(page, 'alpha')).toContainText(`out of date · ${OLDER_VERSION} → ${version}`);
  await isOnlineAt(ids.alpha, OLDER_VERSION);
});

test('a staged binary of the old version fails at the time limit, with the reason', async ({ page }) => {
  stage(readFileSync(older.agentFile));
  await signIn(page, hub, `/hosts/${ids.alpha}`);
  await button(page, 'Update agent').click();
  await expect(page.getByRole('alert')).toHaveText(
    `agent reconnected at version ${OLDER_VERSION}, expected ${version}`,
    { timeout: 90_000 },
  );
  await page.getByRole('link', { name: /^Alerts/ }).click();
  await expect(row(page, 'Agent update failed')).toContainText('Open');
});

test('"Update agent" swaps the binary, and the chip, the tile and the alert go', async ({ page }) => {
  stage(readFileSync(`${dirname(dirname(HUB_PROGRAM))}/${AGENT_FILE}`));
  await signIn(page, hub, `/hosts/${ids.alpha}`);
  await button(page, 'Update agent').click();
  await expect(page.getByRole('status').filter({ hasText: 'Succeeded' })).toBeVisible({ timeout: 90_000 });
  expect(await alpha.sh(`${BINARY} --version; ${BINARY}.old --version; ls -A /usr/local/bin`)).toBe(
    `${version}\n${OLDER_VERSION}\nhostkeep-agent\nhostkeep-agent.old`,
  );

  await page.goto(`${hub.url}/hosts/${ids.alpha}`);
  await button(page, 'Update agent').hover();
  await expect(page.getByRole('tooltip')).toHaveText('The agent is already up to date.');
  await expect(page.getByText('out of date')).toHaveCount(0);
  await page.goto(hub.url);
  await expect(page.getByRole('link', { name: '2 / 2 Hosts online' })).toBeVisible();
  await expect(page.getByText('host behind')).toHaveCount(0);
  expect((await api.listAlerts({ kind: 'update_failed' }, hub.admin)).items).toMatchObject([{ status: 'resolved' }]);
});

test('a second host joins through TLS with a private CA', async ({ browser }) => {
  const proxy = await startTlsProxy(hub);
  const page = await browser.newPage({ ignoreHTTPSErrors: true });
  await signIn(page, { url: proxy.url, admin: hub.admin }, '/hosts');
  const line = await lineFromDialog(page, "/tmp/our ca's.pem");
  await page.close();
  beta.write("/tmp/our ca's.pem", proxy.ca);
  await expect(beta.sh(line.replace(/--ca-file .*/, ''))).rejects.toThrow('certificate');
  ids.beta = await runInstallLine(beta, line);
  // From here on it also runs hardened, with its state on another file system than its binary.
  beta.write(
    '/etc/systemd/system/hostkeep-agent.service.d/strict.conf',
    '[Service]\nProtectSystem=strict\nReadWritePaths=/usr/local/bin /var/lib/hostkeep-agent\n',
  );
  await beta.sh(`rm /tmp/*.pem; systemctl stop hostkeep-agent; cd /var/lib; mv hostkeep-agent kept; mkdir hostkeep-agent
    mount -t tmpfs tmpfs hostkeep-agent; cp -a kept/. hostkeep-agent; systemctl daemon-reload`);
  await putBackOlder(beta, ids.beta);
  await putBackOlder(alpha, ids.alpha);
});

for (const [kind, binary, reason] of [
  ['fails its trial run', () => readFileSync('/bin/false'), 'failed its trial run'],
  [
    'passes its trial run and then crashes',
    () => `#!/bin/sh\n[ "$1" = --version ] && echo ${version}\n`,
    `did not stay up, so the host went back to ${OLDER_VERSION}`,
  ],
] as const) {
  test(`a binary that ${kind} halts the rollout, and costs no host`, async ({ page }) => {
    stage(binary());
    await startRollout(page, 2);
    await expect(page.getByRole('alert')).toHaveText(new RegExp(`^Halted on alpha: .*${reason}.* · job log →$`));
    await expect(row(page, 'Pending')).toContainText('beta');
    await isOnlineAt(ids.alpha, OLDER_VERSION);
    expect(await alpha.sh(`${BINARY} --version; ls -A /usr/local/bin`)).toBe(
      `${OLDER_VERSION}\nhostkeep-agent\nhostkeep-agent.old`,
    );
    expect((await api.listOperations({ host: ids.beta }, hub.admin)).items).toEqual([]);
    await page.getByRole('link', { name: /^Alerts/ }).click();
    await expect(row(page, 'Rolling update halted')).toContainText(reason);
  });
}

test('a rolling update ticks through both hosts, and resolves the alerts', async ({ page }) => {
  stage(null);
  await startRollout(page, 2);
  const status = page.getByRole('status').filter({ hasText: 'Updated' });
  await expect(status).toHaveText('RunningUpdated 0/2 · currently updating alpha');
  await expect(status).toHaveText('RunningUpdated 1/2 · currently updating beta', { timeout: 90_000 });
  await expect(status).toHaveText('CompletedUpdated 2/2', { timeout: 90_000 });
  for (const guest of [alpha, beta]) expect(await guest.sh(`${BINARY} --version`)).toBe(version);
  expect((await api.listAlerts({ unresolved: true }, hub.admin)).items).toEqual([]);
});

test('moved to PostgreSQL, two hubs behind nginx finish a rolling update although the one that started it is killed', async ({
  page,
}) => {
  await Promise.all([putBackOlder(alpha, ids.alpha), putBackOlder(beta, ids.beta)]);
  await hub.halt();
  const postgres = await startPostgres();
  const env = {
    HOSTKEEP_DATABASE_URL: await createDatabase(postgres.url),
    HOSTKEEP_SECRET_KEY: readFileSync(hub.scratch.path('data/secret.key'), 'utf8'),
  };
  execFileSync(process.execPath, [HUB_PROGRAM, 'db', 'copy'], {
    env: { ...env, HOSTKEEP_DATA_DIR: hub.scratch.path('data') },
  });
  const first = await HubProcess.start(env);
  const parts: { second?: HubProcess; nginx?: { stop(): Promise<void> } } = {};
  try {
    // The agents find nginx where their hub was. The second hub comes later, so the first leads and has them both.
    const port = await freePort();
    parts.nginx = await startLoadBalancer(hub.port, [first.port, port]);
    for (const id of Object.values(ids)) await isOnlineAt(id, OLDER_VERSION);
    parts.second = await HubProcess.start(env, HUB_PROGRAM, port);
    await signIn(page, hub, '/settings/hubs');
    await expect(page.getByRole('row')).toHaveText([/Machine/, /Leader/, /^(?!.*Leader)/]);
    expect((await api.listHubs({}, hub.admin)).items).toMatchObject([{ is_leader: true, hosts: 2 }, { hosts: 0 }]);

    const { id } = await api.startFleetUpdate({}, first.admin);
    await eventually(
      'the download',
      async () => (await api.listOperations({ status: 'running' }, first.admin)).items[0]?.progress,
      60_000,
    );
    await first.halt('SIGKILL');
    await page.goto(`${hub.url}/settings/fleet-update`);
    await expect(page.getByRole('status').filter({ hasText: 'Updated' })).toHaveText('CompletedUpdated 2/2', {
      timeout: 150_000,
    });
    for (const guest of [alpha, beta]) expect(await guest.sh(`${BINARY} --version`)).toBe(version);
    const { hosts } = await api.getFleetUpdate(id, hub.admin);
    const { items } = await api.listOperations({ kind: 'update' }, hub.admin);
    expect(
      items
        .filter((operation) => operation.id > id)
        .map((operation) => operation.id)
        .reverse(),
    ).toEqual(hosts.map(({ job_id }) => job_id));
    expect((await api.listHubs({}, hub.admin)).items).toMatchObject([{ is_leader: true, hosts: 2 }]);
  } finally {
    await Promise.all([parts.nginx?.stop(), first.dispose(), parts.second?.dispose()]);
    await postgres.stop();
    await hub.resume();
  }
});

test('an agent of a user installs and updates itself, and a hub that dies meanwhile causes no rollback', async () => {
  await alpha.addUser('app');
  stage(readFileSync(older.agentFile));
  const { token } = await api.createEnrollmentToken({}, hub.admin);
  const id = await runInstallLine(alpha, installCommand({ hubUrl: hub.url, token }), 'app');
  expect(await alpha.sh('systemctl --user is-enabled hostkeep-agent', 'app')).toBe('enabled');

  stage(null);
  const { job_id: job } = await api.updateAgent(id, hub.admin);
  await eventually(
    'the swap',
    async () => /restarting|verifying/.test((await api.getOperation(job, hub.admin)).progress?.step ?? ''),
    60_000,
  );
  await hub.halt('SIGKILL');
  await eventually(
    'the probation to end',
    () => alpha.sh(`grep succeeded ~/.local/state/hostkeep-agent/operations/${job}.json`, 'app'),
    60_000,
  );
  await hub.resume();
  expect(await finished(hub.admin, job)).toMatchObject({ status: 'succeeded' });
  await isOnlineAt(id, version);
});
