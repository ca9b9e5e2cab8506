import { addManualUnit, listHostServices } from '@hostkeep/api-client';
import { refusal } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { Registry, REGISTRY_PASSWORD } from '../registry';
import { test } from './fixtures';

const FOREIGN = 's390x';

test("only the image for the host's platform counts, in any manifest format", async ({ lab }) => {
  const { registry } = lab;
  const index = (own: string, foreign: string) => [{ version: foreign, architecture: FOREIGN }, { version: own }];
  const { image } = await registry.push('multi:stable', index('1.0', '1.0'));
  await lab.runService('multi', image);
  const update = async () => (await lab.service('multi'))!.update;
  const first = await update();
  expect(first).toMatchObject({
    status: 'up_to_date',
    tag: 'stable',
    running_digest: first.remote_tag_digest,
    reason: null,
  });

  await registry.push('multi:stable', index('1.0', '2.0'));
  await registry.push('multi:latest', index('1.0', '3.0'));
  expect(await update()).toMatchObject({ status: 'up_to_date' });
  await registry.push('multi:stable', { version: '1.0', format: 'docker' });
  expect(await update()).toMatchObject({ status: 'up_to_date' });

  const latest = await registry.push('multi:latest', { version: '2.0' });
  expect(await update()).toMatchObject({ status: 'latest_ahead', remote_latest_digest: latest.digest });
  await registry.push('multi:stable', index('1.1', '2.0'));
  expect(await update()).toMatchObject({ status: 'tag_update_available', running_digest: first.running_digest });
  // A pull moves the tag and strips the old image's repo digests, while the container still runs the old image.
  await lab.guest.sh(`podman pull -q ${image}`);
  expect(await lab.service('multi')).toMatchObject({
    image_version: '1.0',
    update: { status: 'tag_update_available' },
  });

  await registry.push('multi:stable', [{ version: '9', architecture: FOREIGN }]);
  expect(await update()).toMatchObject({ status: 'unknown', reason: 'platform-not-found' });
});

test('a read costs the registry nothing, and a refresh one HEAD for each unchanged reference', async ({ lab }) => {
  const { image } = await lab.runFirstVersion('shared');
  await lab.runService('shared-too', image);
  await lab.runFirstVersion('own');
  await lab.services();
  expect(await lab.registry.requestsDuring(() => lab.services(false))).toEqual([]);
  const heads = ['HEAD /v2/own/manifests/latest', 'HEAD /v2/shared/manifests/latest'];
  expect(await lab.registry.requestsDuring(() => lab.services())).toEqual(['GET /v2/', ...heads]);
  const { digest } = await lab.registry.push('own:latest', { version: '2.0' });
  expect(await lab.registry.requestsDuring(() => lab.services())).toEqual([
    'GET /v2/',
    `GET /v2/own/manifests/${digest}`,
    ...heads,
  ]);
});

test('wrong or missing credentials are unknown, and no password leaves the host', async ({ lab }) => {
  await lab.runFirstVersion('private');
  expect((await lab.service('private'))!.update.status).toBe('up_to_date');
  const writeAuth = (auths: object) => lab.guest.write('/root/.config/containers/auth.json', JSON.stringify({ auths }));
  const auth = (password: string) => ({ auth: Buffer.from(`lab:${password}`).toString('base64') });
  try {
    writeAuth({ [lab.registry.host]: auth('hunter2') });
    const refused = await lab.service('private');
    expect(refused!.update).toMatchObject({ status: 'unknown', reason: 'registry-auth-failed' });
    const before = await lab.invocationOf('private');
    const deploy = await lab.deploy('private');
    expect(deploy).toMatchObject({ status: 'failed', error: { message: expect.stringContaining('was not touched') } });
    expect(await lab.invocationOf('private')).toBe(before);
    expect(JSON.stringify([refused, deploy, lab.hub.output])).not.toContain('hunter2');

    writeAuth({});
    expect((await lab.service('private'))!.update).toMatchObject({
      status: 'unknown',
      reason: 'registry-auth-missing',
    });
    writeAuth({ [lab.registry.host]: auth('hunter2'), [`${lab.registry.host}/private`]: auth(REGISTRY_PASSWORD) });
    expect((await lab.service('private'))!.update.status).toBe('up_to_date');
  } finally {
    writeAuth({ [lab.registry.host]: auth(REGISTRY_PASSWORD) });
  }
});

test('Bearer tokens work with credentials, and without them for a public image', async ({ lab }) => {
  const registry = await Registry.start('bearer');
  try {
    registry.trustIn(lab.guest);
    await registry.login(lab.guest);
    for (const name of ['private', 'public'])
      await lab.runService(name, (await registry.push(`${name}/app:latest`, { version: '1.0' })).image);
    expect(await lab.services()).toMatchObject(Array(2).fill({ update: { status: 'up_to_date' } }));
    await lab.guest.sh(`podman logout --authfile ~/.config/containers/auth.json ${registry.host}`);
    await registry.push('public/app:latest', { version: '2.0' });
    expect(await lab.services()).toMatchObject([
      { update: { reason: 'registry-auth-missing' } },
      { update: { status: 'tag_update_available' } },
    ]);
  } finally {
    await registry.dispose();
  }
});

test('with the registry down, checks say why and a deploy uses the local image, unless it is known to be old', async ({
  lab,
}) => {
  await lab.runFirstVersion('behind');
  await lab.registry.push('behind:latest', { version: '2.0' });
  await lab.services();
  await lab.runFirstVersion('unchecked');
  await lab.registry.halt();
  try {
    expect(await lab.services()).toMatchObject([
      { update: { status: 'tag_update_available', stale: true, reason: 'registry-unreachable' } },
      { update: { status: 'unknown', reason: 'registry-unreachable' } },
    ]);
    const restarted = { outcome: 'restarted', pulled: false, message: expect.stringContaining('Nothing was pulled') };
    expect(await lab.deploy('unchecked')).toMatchObject({ status: 'succeeded', result: { services: [restarted] } });
    expect(await lab.deploy('behind')).toMatchObject({
      status: 'failed',
      error: { message: expect.stringContaining('was not touched') },
    });
  } finally {
    await lab.registry.resume();
  }
});

test('discovery agrees with the real Quadlet generator', async ({ lab }) => {
  const { image, digest } = await lab.registry.push('found:latest', { version: '1.0' });
  const files = {
    'a.container': '[Container]\r\nImage = "localhost/overridden" \r\nServiceName=renamed\r\n',
    'a.container.d/10.conf': '[Container]\nImage=localhost/overridden-too\n',
    'a.container.d/20.conf': `[Container]\nImage=${image.slice(0, 9)}\\\n# comment\n  ${image.slice(9)}\n`,
    'deep/er/indirect.container': '[Container]\nImage=shared.image\n',
    'shared.image': `[Image]\nImage=${image}\n`,
    'tenant@.container': `[Container]\nImage=${image.replace('latest', '%i')}\n`,
    'pinned.container': `[Container]\nImage=${image}@${digest}\n`,
    'local.container': '[Container]\nImage=localhost/mine\n',
    'stopped.container': `[Container]\nImage=${image}\n`,
    'typo.container': `[Container]\nimage=${image}\n`,
    'group.pod': '[Pod]\n',
    'users/theirs.container': `[Container]\nImage=${image}\n`,
  };
  for (const [name, text] of Object.entries(files)) lab.guest.write(`/etc/containers/systemd/${name}`, text);
  await lab.guest.sh(
    `podman pull -q ${image}; podman tag ${image} localhost/mine; systemctl daemon-reload; systemctl start renamed indirect tenant@latest pinned local`,
  );
  const summary = async () =>
    Object.fromEntries((await lab.services()).map(({ slug, update }) => [slug, update.reason ?? update.status]));
  expect(await summary()).toEqual({
    renamed: 'up_to_date',
    indirect: 'up_to_date',
    'tenant@latest': 'up_to_date',
    pinned: 'pinned',
    local: 'local',
    stopped: 'container-not-found',
    typo: 'unit-not-loaded',
    'group-pod': 'multi-container-unit',
  });

  // The container of a unit that is gone may well run on.
  await lab.guest.sh('rm /etc/containers/systemd/local.container; systemctl daemon-reload');
  expect(await summary()).not.toHaveProperty('local');
});

test('a labelled container is found, and an unlabelled one can be added by hand and deployed', async ({ lab }) => {
  const { image } = await lab.registry.push('plain:latest', { version: '1.0' });
  const unit = (name: string, extra: string) =>
    `[Service]\n${extra}\nExecStart=podman run --replace --rm --name systemd-${name} ${image}\nExecStop=podman stop systemd-${name}\nEnvironment=HOME=/root\n`;
  lab.guest.write('/run/systemd/system/labelled.service', unit('labelled', 'Environment=PODMAN_SYSTEMD_UNIT=%n'));
  lab.guest.write('/run/systemd/system/by-hand.service', unit('by-hand', ''));
  await lab.guest.sh('systemctl daemon-reload; systemctl start labelled by-hand');
  try {
    await expect
      .poll(() => lab.services())
      .toMatchObject([
        { slug: 'labelled', source: 'discovered', default_image: image, update: { status: 'up_to_date' } },
      ]);
    const on = { host: lab.hostId };
    expect(await refusal(addManualUnit({ unit: 'absent' }, on, lab.hub.admin))).toMatchObject({ status: 422 });
    await addManualUnit({ unit: 'by-hand', container: 'systemd-by-hand' }, on, lab.hub.admin);
    await lab.registry.push('plain:latest', { version: '2.0' });
    await expect
      .poll(() => lab.service('by-hand'))
      .toMatchObject({ source: 'manual', update: { status: 'tag_update_available' } });
    expect(await lab.deploy('by-hand')).toMatchObject({ status: 'succeeded' });
    expect(await lab.versionOf('by-hand')).toBe('2.0');
  } finally {
    await lab.guest.sh(
      'systemctl stop labelled by-hand; cd /run/systemd/system; rm labelled.service by-hand.service; systemctl daemon-reload',
    );
  }
  expect(await listHostServices({ host: lab.hostId, refresh: true }, lab.hub.admin)).toMatchObject({
    services: [],
    scan: { has_podman: true, warnings: [] },
  });
});
