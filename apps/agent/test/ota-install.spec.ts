import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { eventually, link, type OtaDevice, packageBytes, treeOf } from '@hostkeep/testing';
import { describe } from 'vitest';
import { it, modeOf, offerApp } from './support/ota-test';

const NEW = {
  'app/bin/run': 'new run',
  'app/conf': 'new conf',
  'app/fresh/deep/file': 'fresh',
  'app/current': link('bin/run'),
};

function installOld({ scratch, opt }: OtaDevice) {
  scratch.write('opt/app/bin/run', 'old run', 0o750);
  scratch.write('opt/app/conf', 'old conf', 0o600);
  scratch.write('opt/app/data.db', "the user's");
  symlinkSync('conf', `${opt}/app/current`);
  return treeOf(opt);
}

/** Leaves the device with the new files in place, and the install waiting in a command until `go` exists. */
async function holdInCommand(device: OtaDevice) {
  const [held, go] = [device.scratch.path('held'), device.scratch.path('go')];
  const order = offerApp(device, NEW, {
    post_cmds: [`: > ${held}; while [ -e ${held} ] && [ ! -e ${go} ]; do /bin/sleep 0.05; done`],
  });
  await device.start();
  await device.run('download', order);
  await device.call('update', order);
  await eventually('the command', () => existsSync(held));
  return { order, release: () => writeFileSync(go, '') };
}

describe.concurrent('an install', () => {
  it('ends a command, and what it started, after 30 s', async ({ device, expect }) => {
    const old = installOld(device);
    const beat = device.scratch.path('beat');
    await device.start();
    const { error } = await device.install(
      offerApp(device, NEW, { post_cmds: [`(while :; do : > ${beat}; /bin/sleep 0.05; done) & wait # s3cr3t`] }),
    );
    expect(error).toContain('Command 1 of module "app" did not finish within 30 s');
    expect(device.log).not.toContain('s3cr3t');
    expect(treeOf(device.opt)).toEqual(old);
    rmSync(beat);
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect(existsSync(beat)).toBe(false);
  });

  it('replaces and adds, leaves other files alone, and keeps the backups of the last one only', async ({
    device,
    expect,
  }) => {
    const old = installOld(device);
    await device.start();
    expect((await device.install(offerApp(device, { ...NEW, 'app/empty/': '' }))).stage).toBe('success');
    expect(treeOf(device.opt)).toEqual({
      ...old,
      ...NEW,
      'app/current': '-> bin/run',
      'app/empty': '/',
      'app/fresh': '/',
      'app/fresh/deep': '/',
    });
    expect(modeOf(`${device.opt}/app/fresh/deep`)).toBe('755');
    const backup = `${device.workDir}/backups/ota-previous`;
    expect(treeOf(`${backup}${device.opt}/app`)).toEqual({
      bin: '/',
      'bin/run': 'old run',
      conf: 'old conf',
      current: '-> conf',
    });
    expect(modeOf(backup)).toBe('700');
    await device.install(offerApp(device, { 'app/conf': 'third' }, {}, '3'));
    expect(treeOf(`${backup}${device.opt}/app`)).toEqual({ conf: 'new conf' });
    expect(readdirSync(`${device.workDir}/backups`)).toEqual(['ota-previous']);
  });

  it('takes a mode from the manifest, else the zip, else the old file, else the content', async ({
    device,
    expect,
  }) => {
    for (const name of ['manifest', 'zip', 'old']) device.scratch.write(`opt/${name}`, 'old', 0o710);
    const files = {
      manifest: { mode: 0o100700 },
      zip: { mode: 0o104700 },
      old: { mode: null },
      script: { content: '#!/bin/sh', mode: null },
      text: { content: 'text', mode: null },
    };
    const modules = Object.keys(files).map((name) => ({
      name,
      src: name,
      dst: `${device.opt}/`,
      mode: name === 'manifest' ? '0640' : null,
    }));
    await device.start();
    await device.install(device.server.offer('1', packageBytes('1', modules, files)));
    expect(Object.keys(files).map((name) => modeOf(`${device.opt}/${name}`))).toEqual([
      '640',
      '700',
      '710',
      '755',
      '644',
    ]);
  });

  it('puts everything back when a command fails, and can then be tried again', async ({ device, expect }) => {
    const old = installOld(device);
    const order = offerApp(device, NEW, { post_cmds: ['true', `[ -e ${device.scratch.path('mended')} ] || exit 3`] });
    await device.start();
    expect((await device.install(order)).error).toBe(
      'DEPLOYMENT_FAILED: Command 2 of module "app" exited with code 3. The previous files were put back.',
    );
    expect([treeOf(device.opt), treeOf(`${device.workDir}/backups`)]).toEqual([old, {}]);
    expect([modeOf(`${device.opt}/app/bin/run`), modeOf(`${device.opt}/app/conf`)]).toEqual(['750', '600']);
    device.scratch.write('mended', '');
    expect((await device.run('update', order)).stage).toBe('success');
  });

  it('changes nothing for a package that is wrong or reaches out of bounds', async ({ device, expect }) => {
    const { opt, scratch, server, workDir } = device;
    const outside = scratch.write('outside/file', 'untouched').replace(/\/file$/, '');
    installOld(device);
    symlinkSync(outside, `${opt}/app/door`);
    symlinkSync(`${outside}/file`, `${opt}/app/peek`);
    const old = treeOf(opt);
    await device.start({ HOSTKEEP_OTA_ALLOWED_DIRS: `${opt}/ : ${workDir}` });
    const cases: [{ version: string }, RegExp][] = [
      [server.offer('1', Buffer.from('not a zip')), /^INVALID_MANIFEST: .*not a whole zip/],
      [{ ...offerApp(device, NEW), version: '9' }, /^INVALID_MANIFEST: .*of version 2.0.0, and 9/],
      [offerApp(device, NEW, { dst: outside }), /^INVALID_MANIFEST: .*is outside/],
      [offerApp(device, NEW, { dst: `${opt}-too` }), /^INVALID_MANIFEST: .*is outside/],
      [offerApp(device, NEW, { dst: `${workDir}/backups` }), /^INVALID_MANIFEST: .*the updater itself/],
      [offerApp(device, { ...NEW, 'app/door/file': 'x' }), /^INVALID_MANIFEST: .*leads to .*outside\/file/],
      [offerApp(device, { ...NEW, 'app/peek': 'x' }), /^INVALID_MANIFEST: .*leads to .*outside\/file/],
      [offerApp(device, { ...NEW, 'app/new': link('door/file') }), /^INVALID_MANIFEST: .*leads to .*outside\/file/],
      [
        offerApp(device, { ...NEW, 'app/z': { content: 'z', crc: 1 } }),
        /^INVALID_MANIFEST: .*damaged.*No file was changed/,
      ],
      [offerApp(device, { 'app/bin': 'a file' }), /^DEPLOYMENT_FAILED: .*is a folder/],
      [offerApp(device, { 'app/conf/a': 'a' }), /^DEPLOYMENT_FAILED: .*is a file/],
    ];
    for (const [order, error] of cases) {
      expect((await device.install(order)).error).toMatch(error);
      expect([treeOf(opt), treeOf(outside)]).toEqual([old, { file: 'untouched' }]);
    }
  });

  it('follows a link on the device that stays within bounds', async ({ device, expect }) => {
    mkdirSync(`${device.opt}/app-1`);
    symlinkSync('app-1', `${device.opt}/app`);
    await device.start();
    await device.install(offerApp(device, { 'app/a': 'a' }));
    expect(treeOf(device.opt)).toEqual({ app: '-> app-1', 'app-1': '/', 'app-1/a': 'a' });
  });
});

describe.concurrent('an install that is interrupted', () => {
  it('by SIGTERM, after the swap, goes on to its end', async ({ device, expect }) => {
    installOld(device);
    const { release } = await holdInCommand(device);
    const stopped = device.stop();
    await eventually('the signal', () => device.log.includes('is stopping'));
    release();
    await stopped;
    expect([device.child!.exitCode, treeOf(device.opt)['app/conf']]).toEqual([0, 'new conf']);
    expect(device.log).toContain('Installed 2.0.0.');
  });

  it('by a crash is rolled back at the start, even without the state file', async ({ device, expect }) => {
    const old = installOld(device);
    await holdInCommand(device);
    await device.stop('SIGKILL');
    expect(treeOf(device.opt)['app/conf']).toBe('new conf');
    writeFileSync(`${device.workDir}/tmp/state.json`, '');
    await device.start();
    expect((await device.settled()).error).toMatch(/^DEPLOYMENT_FAILED: .*cut short.*put back/);
    expect(treeOf(device.opt)).toEqual(old);
  });

  it('says so when it cannot be rolled back, keeps the backups, and tries again', async ({ device, expect }) => {
    const old = installOld(device);
    const { order } = await holdInCommand(device);
    await device.stop('SIGKILL');
    // A link in the place of a folder is not followed, so this also stands for one planted during the install.
    const [bin, elsewhere] = [`${device.opt}/app/bin`, device.scratch.path('elsewhere')];
    renameSync(bin, elsewhere);
    symlinkSync(elsewhere, bin);
    await device.start();
    expect((await device.settled()).error).toMatch(/NOT COMPLETE.*replaced by a link.*ota-pending/);
    expect((await device.run('update', order)).error).toContain('NOT COMPLETE');
    expect(treeOf(elsewhere)).toEqual({ run: 'new run' });
    await device.stop();
    rmSync(bin);
    renameSync(elsewhere, bin);
    await device.start();
    expect((await device.settled()).error).toMatch(/put back\.$/);
    expect(treeOf(device.opt)).toEqual(old);
  });

  it('and has lost its journal keeps the backups, and says where', async ({ device, expect }) => {
    installOld(device);
    const { order, release } = await holdInCommand(device);
    await device.stop('SIGKILL');
    writeFileSync(`${device.workDir}/backups/ota-journal.json`, '{');
    await device.start();
    const [, kept] = /journal .* is damaged.* are in (\S+)\./.exec((await device.settled()).error!)!;
    release();
    expect((await device.run('update', order)).stage).toBe('success');
    expect(treeOf(`${kept}${device.opt}`)['app/conf']).toBe('old conf');
  });
});
