import { cancelOperation, deployServices, getOperation } from '@hostkeep/api-client';
import { eventually, finished, logOf } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import type { ServiceLab } from '../service-lab';
import { test } from './fixtures';

const HEALTH = 'HealthCmd=["/bin/busybox", "test", "-e", "/www/index.html"]\nHealthInterval=1s\nHealthRetries=2';
const IDLE = "trap 'exit 0' TERM; sleep 100000 & wait";
const rolledBack = (why: RegExp) => ({
  status: 'failed',
  error: { code: 'rolled_back', message: expect.stringMatching(why) },
});

/** Starts a deploy that waits for its health check until the test lets it pass. */
async function heldDeploy(lab: ServiceLab, name: string) {
  await lab.runFirstVersion(name, `${HEALTH}\nHealthStartPeriod=5m`);
  await lab.registry.push(`${name}:latest`, { version: '2.0', script: IDLE });
  const id = await lab.startDeploy(name);
  await eventually(
    'the new image to run',
    async () => (await getOperation(id, lab.hub.admin)).progress?.step === 'verifying',
    60_000,
  );
  return {
    id,
    release: () =>
      lab.guest.sh(`podman exec systemd-${name} /bin/busybox sh -c 'mkdir /www; echo 2.0 > /www/index.html'`),
  };
}

test('a dry run pulls nothing and restarts nothing', async ({ lab }) => {
  const { image } = await lab.runFirstVersion('rehearsed');
  await lab.registry.push('rehearsed:latest', { version: '2.0' });
  const state = () => Promise.all([lab.invocationOf('rehearsed'), lab.guest.sh('podman images -aq')]);
  const before = await state();
  const operation = await lab.deploy('rehearsed', { dry_run: true });
  expect(operation.status).toBe('succeeded');
  expect(await logOf(lab.hub.admin, operation.id)).toContain(`Would pull ${image}, then restart rehearsed.service`);
  expect(await state()).toEqual(before);
});

test('an image that dies after a moment is caught behind Restart=always, and a later restart stays on the old one', async ({
  lab,
}) => {
  await lab.runFirstVersion('flapping', '[Service]\nRestart=always');
  await lab.registry.push('flapping:latest', { version: '2.0', script: 'sleep 1; exit 1' });
  expect(await lab.deploy('flapping')).toMatchObject(rolledBack(/Rolled back/));
  await lab.guest.sh('systemctl restart flapping');
  await expect.poll(() => lab.versionOf('flapping')).toBe('1.0');
});

test('an image that stays up but fails its health check is rolled back, although the unit pulls at each start', async ({
  lab,
}) => {
  await lab.runFirstVersion('sick', `${HEALTH}\nPull=newer`);
  await lab.registry.push('sick:latest', { version: '2.0', script: IDLE });
  expect(await lab.deploy('sick')).toMatchObject(rolledBack(/failed its health check.*will start the new image again/));
  expect(await lab.versionOf('sick')).toBe('1.0');
  expect(await lab.guest.sh('find /run/containers/systemd -type f')).toBe('');
});

test('a changed Quadlet file is loaded, and a pinned image that fails goes back too', async ({ lab }) => {
  const { image } = await lab.runFirstVersion('edited');
  const { digest } = await lab.registry.push('edited:broken', { version: '2.0', script: 'exit 1' });
  lab.guest.write(
    '/etc/containers/systemd/edited.container.d/pin.conf',
    `[Container]\nImage=${image.replace(':latest', '')}@${digest}\n`,
  );
  expect(await lab.deploy('edited')).toMatchObject(rolledBack(/Rolled back/));
  expect(await lab.versionOf('edited')).toBe('1.0');
});

test('a rollback that fails is reported as that, and stops the rest of a bulk deploy', async ({ lab }) => {
  await lab.runFirstVersion('a-doomed', '[Service]\nExecStartPre=test ! -e /run/doomed');
  await lab.runFirstVersion('b-spared');
  await lab.registry.push('a-doomed:latest', { version: '2.0' });
  lab.guest.write('/run/doomed', '');
  const { operation_id: id } = await deployServices({}, { host: lab.hostId }, lab.hub.admin);
  expect(await finished(lab.hub.admin, id)).toMatchObject({
    status: 'failed',
    error: { code: 'rollback_failed' },
    result: { services: [{ outcome: 'rollback_failed' }, { outcome: 'not_attempted' }] },
  });
});

test('a bulk deploy goes on after a rollback, and leaves the failed image out next time', async ({ lab }) => {
  await lab.runFirstVersion('a-bad');
  await lab.runFirstVersion('b-good', HEALTH);
  await lab.runFirstVersion('c-auto', 'AutoUpdate=registry');
  await lab.registry.push('a-bad:latest', { version: '2.0', script: 'exit 1' });
  await lab.registry.push('b-good:latest', { version: '2.0' });
  const bulk = (body = {}) => deployServices(body, { host: lab.hostId }, lab.hub.admin);
  const { operation_id: id, skipped } = await bulk();
  expect(skipped).toMatchObject([{ slug: 'c-auto', reason: 'auto-update' }]);
  expect(await finished(lab.hub.admin, id)).toMatchObject({
    status: 'failed',
    result: { services: [{ outcome: 'rolled_back' }, { outcome: 'updated' }] },
  });
  expect([await lab.versionOf('a-bad'), await lab.versionOf('b-good')]).toEqual(['1.0', '2.0']);
  expect((await bulk({ dry_run: true })).skipped).toMatchObject([
    { slug: 'a-bad', reason: 'failed-before' },
    { slug: 'c-auto' },
  ]);
});

test("a container that shares the service's network works afterwards", async ({ lab }) => {
  await lab.runFirstVersion('gateway');
  await lab.runFirstVersion('rider', 'Network=container:systemd-gateway');
  await lab.registry.push('gateway:latest', { version: '2.0' });
  expect(await lab.deploy('gateway')).toMatchObject({ status: 'succeeded' });
  const network = (name: string) => lab.guest.sh(`podman exec systemd-${name} /bin/busybox readlink /proc/1/ns/net`);
  expect([await lab.versionOf('gateway'), await network('rider')]).toEqual(['2.0', await network('gateway')]);
});

test('a service that was taken down with a failed one is brought back by the rollback', async ({ lab }) => {
  await lab.runFirstVersion('database');
  await lab.runFirstVersion('client', '[Unit]\nBindsTo=database.service\nAfter=database.service');
  await lab.registry.push('database:latest', { version: '2.0', script: 'sleep 1; exit 1' });
  expect(await lab.deploy('database')).toMatchObject(rolledBack(/Rolled back/));
  expect([await lab.versionOf('database'), await lab.versionOf('client')]).toEqual(['1.0', '1.0']);
});

test('a cancel during verification goes back, without blaming the image', async ({ lab }) => {
  const { id } = await heldDeploy(lab, 'cancelled');
  await cancelOperation(id, lab.hub.admin);
  expect(await finished(lab.hub.admin, id)).toMatchObject({
    status: 'cancelled',
    result: { services: [{ outcome: 'rolled_back' }] },
  });
  expect(await lab.versionOf('cancelled')).toBe('1.0');
  expect(await lab.service('cancelled', false)).toMatchObject({
    failed_image: null,
    update: { status: 'tag_update_available' },
  });
});

test('an agent that is killed mid-deploy rolls back when it starts again', async ({ lab }) => {
  const { id } = await heldDeploy(lab, 'orphaned');
  await lab.guest.sh('systemctl kill -s KILL hostkeep-agent');
  expect(await finished(lab.hub.admin, id)).toMatchObject({
    status: 'failed',
    error: { code: 'interrupted' },
    result: { services: [{ outcome: 'rolled_back' }] },
  });
  expect(await lab.versionOf('orphaned')).toBe('1.0');
});

test('a deploy that ends while the hub is dead is recorded afterwards, once and with its whole log', async ({
  lab,
}) => {
  const { id, release } = await heldDeploy(lab, 'unwatched');
  await lab.hub.halt('SIGKILL');
  await release();
  await eventually(
    'the agent to finish',
    () => lab.guest.sh(`grep succeeded /var/lib/hostkeep-agent/operations/${id}.json`),
    60_000,
  );
  await lab.hub.resume();
  expect(await finished(lab.hub.admin, id)).toMatchObject({ status: 'succeeded' });
  const log = await logOf(lab.hub.admin, id);
  expect([log.match(/Restarting/g)?.length, log]).toEqual([1, expect.stringContaining('The health check passed')]);
  await expect.poll(() => lab.guest.sh('ls /var/lib/hostkeep-agent/operations')).toBe('');
});
