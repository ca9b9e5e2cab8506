import { existsSync, readdirSync, utimesSync } from 'node:fs';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import * as api from '@hostkeep/api-client';
import { eventually, hexDigest, refusal, ScriptedAgent, seededBytes } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { OtaCron } from '../src/ota/ota.cron';
import { appPackage, rollOut, upload } from './support/ota';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub();
const stored = () => readdirSync(hub.scratch.path('data/ota-packages'));

describe('an upload', () => {
  it('is checked and described, and served by an expiring link with Range and ETag', async () => {
    const bytes = appPackage(
      '1.0',
      '/opt/app',
      { app: seededBytes('app', 3_000_000) },
      { process_name: 'app', colour: 'red' },
    );
    const release = await upload(hub, bytes, { package_name: 'app.zip' });
    expect(release).toMatchObject({
      version: '1.0',
      package_size: bytes.length,
      package_md5: hexDigest('md5', bytes),
      modules: [{ name: 'app', dst: '/opt/app', process_name: 'app', files: 1, bytes: 3_000_000 }],
      warnings: [expect.stringContaining('colour')],
    });

    const { package_url: url } = await api.createOtaLink(release.id, {}, hub.admin);
    const whole = await fetch(url);
    expect(Buffer.from(await whole.arrayBuffer()).equals(bytes)).toBe(true);
    const resume = (etag: string) => fetch(url, { headers: { range: 'bytes=1000-', 'if-range': etag } });
    const part = await resume(whole.headers.get('etag')!);
    expect([part.status, Buffer.from(await part.arrayBuffer()).equals(bytes.subarray(1000))]).toEqual([206, true]);
    expect((await resume('"another"')).status).toBe(200);

    const other = await upload(hub, appPackage('1.1'));
    const brief = await api.createOtaLink(release.id, { expires_in_seconds: 1 }, hub.admin);
    await sleep(1_050);
    const codeOf = async (link: string) => ((await (await fetch(link)).json()) as any).code;
    expect([await codeOf(brief.package_url), await codeOf(url.replace(release.id, other.id))]).toEqual([
      'link_expired',
      'invalid_link',
    ]);
  });

  it('is refused in words, and leaves no file', async () => {
    const before = stored();
    const send = (data: unknown, headers = {}) =>
      refusal(
        api.http.post('/api/ota/releases/upload', data, {
          ...hub.admin,
          headers: { ...hub.admin.headers, ...headers },
        }),
      );
    expect(await refusal(upload(hub, appPackage('1.1')))).toMatchObject({ status: 409, code: 'release_exists' });
    expect(await refusal(upload(hub, appPackage('2', '/opt/../etc')))).toMatchObject({
      status: 400,
      message: expect.stringContaining('".."'),
    });
    expect(
      (await refusal(upload(hub, appPackage('2', '/opt/a', { app: { content: 'a', crc: 1 } })))).message,
    ).toContain('damaged');
    expect((await refusal(upload(hub, appPackage('2'), { package_md5: '0'.repeat(32) }))).code).toBe('md5_mismatch');
    expect((await refusal(upload(hub, appPackage('2'), { package_name: '../a.zip' }))).code).toBe('invalid_input');
    expect((await send(undefined)).message).toContain('empty');
    expect((await send(Buffer.from('x'), { 'Content-Type': 'multipart/form-data; boundary=x' })).status).toBe(415);

    const begin = (length: number) => {
      const options = { method: 'POST', headers: { ...hub.admin.headers, 'content-length': length } };
      const call = request(`${hub.url}/api/ota/releases/upload`, options).on('error', () => undefined);
      call.write('PK');
      return call;
    };
    const huge = begin(9 * 1024 ** 3);
    expect(await new Promise((resolve) => huge.on('response', (reply) => resolve(reply.statusCode)))).toBe(413);
    huge.destroy();
    const broken = begin(1_000);
    await eventually('the upload to begin', () => stored().length > before.length);
    broken.destroy();
    await eventually('the part to go', () => stored().length === before.length);
    expect(stored()).toEqual(before);
  });
});

describe('a release by URL', () => {
  it('keeps its query secret from all but the device that is told to download it', async () => {
    const fields = { version: '3', package_name: 'a.zip', package_size: 5 * 1024 ** 3, package_md5: 'A'.repeat(32) };
    const release = await api.registerOtaRelease(
      { ...fields, package_url: 'https://me:s3cr3t@127.0.0.1:1/a.zip?sig=s3cr3t' },
      hub.admin,
    );
    expect(release).toMatchObject({
      source: 'url',
      location: 'https://127.0.0.1:1/a.zip',
      package_size: 5 * 1024 ** 3,
      package_md5: 'a'.repeat(32),
    });
    const [device, other] = [
      await ScriptedAgent.enroll(hub.admin, 'one'),
      await ScriptedAgent.enroll(hub.admin, 'two'),
    ];
    await device.connect();
    const rollout = await rollOut(hub, release, { host_ids: [device.hostId] });
    const { operation_id: id } = await device.next('command.ota_download');
    const linkFor = (token: string) =>
      api.renewOtaLink(id, { ...hub.anonymous, headers: { Authorization: `Bearer ${token}` } });
    expect((await linkFor(device.token)).url).toContain('sig=s3cr3t');
    await api.updateOtaRelease(release.id, { package_url: 'https://127.0.0.1:1/a.zip?sig=s3cr3t-2' }, hub.admin);
    expect((await linkFor(device.token)).url).toContain('sig=s3cr3t-2');

    for (const call of [linkFor(other.token), api.renewOtaLink(id, hub.admin)].map(refusal))
      expect((await call).status).toBe(404);
    expect((await refusal(api.createOtaLink(release.id, {}, hub.admin))).code).toBe('release_is_url');
    for (const table of ['ota_releases', 'operations', 'audit_entries'])
      expect(JSON.stringify(await hub.sql(`SELECT * FROM ${table}`))).not.toContain('s3cr3t');

    expect((await refusal(api.deleteOtaRelease(release.id, hub.admin))).code).toBe('release_in_use');
    await api.cancelOtaRollout(rollout.id, hub.admin);
    await device.finish(id, { status: 'cancelled' });
    expect((await refusal(linkFor(device.token))).status).toBe(404);
    await api.deleteOtaRelease(release.id, hub.admin);
    expect((await api.getOtaRollout(rollout.id, hub.admin)).version).toBe('3');
  });
});

describe('the hourly job', () => {
  it('deletes only packages that are old, on no device, not the one before, not rolling out and not the newest', async () => {
    const names = ['older', 'before', 'current', 'rolling', 'recent', 'newest'];
    const releases: Record<string, api.OtaReleaseDto> = {};
    for (const name of names) releases[name] = await upload(hub, appPackage(name));
    const device = await (await ScriptedAgent.enroll(hub.admin, 'three')).connect();
    const installs = names.slice(0, 3).map((id) => ({
      id,
      version: id,
      package_md5: releases[id]!.package_md5,
      installed_at: LONG_AGO,
      is_partial: false,
    }));
    device.send('ota.installed', { installs });
    await device.flush();
    await rollOut(hub, releases.rolling!, { host_ids: [device.hostId] });
    await hub.sql(`UPDATE ota_releases SET last_used_at = '${LONG_AGO}' WHERE version <> 'recent'`);
    const [stale, fresh, unknown] = ['a.part', 'b.part', 'c.zip'].map((name) =>
      hub.scratch.write(`data/ota-packages/${name}`, ''),
    );
    for (const path of [stale!, unknown!]) utimesSync(path, 1, 1);

    await hub.running.app.get(OtaCron).expire();
    await hub.fire('tidy-packages');
    expect(names.filter((name) => !stored().includes(`${releases[name]!.id}.zip`))).toEqual(['older']);
    expect([stale!, fresh!, unknown!].map(existsSync)).toEqual([false, true, true]);
    expect((await refusal(rollOut(hub, releases.older!, { host_ids: [device.hostId] }))).code).toBe('release_expired');
    expect((await api.getOtaRelease(releases.current!.id, hub.admin)).installed_on).toBe(1);
    expect((await upload(hub, appPackage('older'))).expired_at).toBeNull();
  });
});
