import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { HUB_PROGRAM, OtaDevice, treeOf } from '@hostkeep/testing';
import { afterAll, beforeAll, expect, it } from 'vitest';

let device: OtaDevice;
beforeAll(async () => void (device = await OtaDevice.create()));
afterAll(() => device.dispose());

const ota = (...args: string[]) =>
  spawnSync(process.execPath, [HUB_PROGRAM, 'ota', ...args], {
    cwd: device.scratch.dir,
    encoding: 'utf8',
    env: { HOSTKEEP_OTA_ALLOWED_DIRS: device.opt },
  });

it('packs and signs a folder, the same each time, into a package that a device with the key installs', async () => {
  const { scratch, opt } = device;
  scratch.write(
    'app/manifest.json',
    JSON.stringify({ version: '1.0', modules: [{ name: 'app', src: 'files', dst: `${opt}/app` }] }),
  );
  const program = scratch.write('app/files/bin/run', 'run', 0o750);
  symlinkSync('bin/run', scratch.path('app/files/current'));
  scratch.write('app/.env', 'SECRET=1');
  expect(ota('keygen', 'app/files/ours').status).toBe(0);
  expect(ota('keygen', 'app/files/ours').stderr).toContain('exists already');

  const fields = JSON.parse(ota('pack', 'app', '--key', 'app/files/ours.key').stdout);
  utimesSync(program, 1, 1);
  expect(JSON.parse(ota('pack', 'app', '--key', 'app/files/ours.key').stdout)).toEqual(fields);
  const bytes = readFileSync(scratch.path(fields.package_name));
  expect(bytes.includes('.env')).toBe(false);
  expect(ota('check', 'app-1.0.zip', '--public-key', 'app/files/ours.pub').stdout).toContain(
    'good, and so is its signature',
  );

  await device.start({ HOSTKEEP_OTA_PUBLIC_KEY: scratch.path('app/files/ours.pub') });
  expect((await device.install({ ...device.server.offer('1.0', bytes), ...fields })).stage).toBe('success');
  expect(treeOf(`${opt}/app`)).toEqual({
    bin: '/',
    'bin/run': 'run',
    current: '-> bin/run',
    'ours.pub': expect.any(String),
  });
  expect(statSync(`${opt}/app/bin/run`).mode & 0o777).toBe(0o750);
});

it('says what is wrong, exits with 1, and writes no bad package', () => {
  ota('keygen', 'theirs');
  device.scratch.write(
    'bad/manifest.json',
    JSON.stringify({ version: '1', modules: [{ name: 'a', src: 'gone', dst: '/opt/a' }] }),
  );
  const cases: [string[], string][] = [
    [['check', 'app-1.0.zip', '--public-key', 'theirs.pub'], 'SIGNATURE_INVALID'],
    [['check', 'app-1.0.zip', '--allowed-dirs', '/opt'], 'is outside /opt'],
    [['check', 'theirs.pub'], 'INVALID_MANIFEST: The package is not a whole zip file'],
    [['check', 'nothing.zip'], 'There is no file nothing.zip'],
    [['pack', 'app', '--key', 'theirs.pub'], 'not an Ed25519 private key'],
    [['pack', 'bad'], 'has no "gone"'],
  ];
  for (const [args, words] of cases)
    expect(ota(...args)).toMatchObject({ status: 1, stderr: expect.stringContaining(words) });
  expect(['bad-1.zip', 'bad-1.zip.tmp'].some((name) => existsSync(device.scratch.path(name)))).toBe(false);
  expect([ota().status, ota('pack', 'app', '--nope').status]).toEqual([2, 2]);
});
