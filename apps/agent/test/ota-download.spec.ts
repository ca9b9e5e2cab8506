import { generateKeyPairSync, sign } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer as createTlsServer } from 'node:https';
import { eventually, hexDigest, listen, type OtaDevice, seededBytes, seededRandom, treeOf } from '@hostkeep/testing';
import { describe } from 'vitest';
import { it, offerApp, offerLarge } from './support/ota-test';

const HALF = 1_000_000;
const partial = (device: OtaDevice) => `${device.workDir}/tmp/ota-package/app.zip`;
const stateFile = (device: OtaDevice) => `${device.workDir}/tmp/state.json`;
const stateOf = (device: OtaDevice) => JSON.parse(readFileSync(stateFile(device), 'utf8'));

async function stallHalfway(device: OtaDevice) {
  const order = offerLarge(device);
  device.server.faults = [{ stallAt: HALF }];
  await device.start();
  await device.call('download', order);
  await eventually('half of it', () => statSync(partial(device)).size === HALF);
  return order;
}

describe.concurrent('a download', () => {
  it('resumes at the exact byte after each of many cuts, since progress resets the retries', async ({
    device,
    expect,
  }) => {
    const order = offerLarge(device);
    const random = seededRandom('cuts');
    const cuts = [
      1,
      ...Array.from({ length: 8 }, () => 2 + random(order.package_size - 3)),
      order.package_size - 1,
    ].sort((a, b) => a - b);
    device.server.faults = cuts.map((cutAt) => ({ cutAt }));
    await device.start();
    expect((await device.run('download', order)).stage).toBe('toInstall');
    expect(device.server.offsets).toEqual([0, ...cuts]);
    expect(device.server.requests[1]!.headers).toMatchObject({
      'if-range': `"${order.package_md5}"`,
      'accept-encoding': 'identity',
    });
  });

  it('gives up after pauses of 1, 2 and 4 s, and a new URL then takes up the partial file', async ({
    device,
    expect,
  }) => {
    const order = offerLarge(device);
    device.server.faults = [{ cutAt: HALF }, { status: 500 }, { status: 404 }, { status: 403 }];
    await device.start();
    expect(await device.run('download', order)).toEqual({
      stage: 'failed',
      progress: 100,
      message: '',
      error: expect.stringMatching(/^DOWNLOAD_FAILED: .*HTTP 403/),
    });
    const times = device.server.requests.map(({ at }) => at);
    expect(times).toHaveLength(4);
    for (const retry of [0, 1, 2]) expect(times[retry + 1]! - times[retry]!).toBeGreaterThan(990 * 2 ** retry);
    expect(stateOf(device)).toMatchObject({ bytes_downloaded: HALF, package_size: order.package_size });

    const renewed = { ...order, package_name: 'other.zip', package_url: `${order.package_url}?expires=later` };
    expect((await device.run('download', renewed)).stage).toBe('toInstall');
    expect(device.server.offsets.slice(4)).toEqual([HALF]);
  });

  it('gets past a socket that goes silent', async ({ device, expect }) => {
    device.server.faults = [{ stallAt: HALF }];
    await device.start({ HOSTKEEP_OTA_STALL_SECONDS: '2' });
    expect((await device.run('download', offerLarge(device))).stage).toBe('toInstall');
    expect(device.log).toContain('silent for 2 s');
  });

  it.for([
    ['ignores Range', { ignoreRange: true }, [0, HALF]],
    ['has another file now', {}, [0, HALF]],
    ['has another file now, and ignores If-Range', { ignoreIfRange: true }, [0, HALF, 0]],
    ['finds the range unsatisfiable', { status: 416 }, [0, HALF, 0]],
  ] as const)('never splices when the server %s', async ([, fault, offsets], { device, expect }) => {
    const order = offerLarge(device);
    const before = 'ignoreRange' in fault ? undefined : seededBytes('before', order.package_size);
    device.server.faults = [{ cutAt: HALF, bytes: before }, fault];
    await device.start();
    expect((await device.run('download', order)).stage).toBe('toInstall');
    expect(device.server.offsets).toEqual(offsets);
    expect(device.log).not.toContain('corrupt');
  });

  it('ends when a server that ignores Range always breaks off at one place', async ({ device, expect }) => {
    device.server.faults = Array(10).fill({ cutAt: HALF, ignoreRange: true });
    await device.start();
    expect((await device.run('download', offerLarge(device))).error).toMatch(/^DOWNLOAD_FAILED/);
    expect(device.server.requests).toHaveLength(4);
  });

  it('fails at once for another size or an encoding, and follows a few redirects', async ({ device, expect }) => {
    const order = offerLarge(device);
    await device.start();
    expect((await device.run('download', { ...order, package_size: 5 })).error).toContain(
      `has ${order.package_size} bytes, and package_size says 5`,
    );
    device.server.faults = [{ headers: { 'content-encoding': 'gzip' } }];
    expect((await device.run('download', order)).error).toContain('"gzip"');
    const redirect = { status: 302, headers: { location: order.package_url } };
    device.server.faults = Array(6).fill(redirect);
    expect((await device.run('download', order)).error).toContain('more than 5 times');
    device.server.faults = Array(5).fill(redirect);
    expect((await device.run('download', order)).stage).toBe('toInstall');
  });

  it('works over HTTPS, with a certificate that the device trusts', async ({ device, expect, onTestFinished }) => {
    const [bytes, { cert, key, certFile }] = [seededBytes('tls', 50_000), device.scratch.certificate()];
    const server = createTlsServer({ cert, key }, (_, response) => response.end(bytes));
    onTestFinished(() => void server.close());
    const order = {
      ...device.server.offer('1', bytes),
      package_url: `https://127.0.0.1:${await listen(server)}/a.zip`,
    };
    await device.start();
    await device.call('download', order);
    await eventually('the refusal', () => device.log.includes('self-signed certificate'));
    await device.stop();
    await device.start({ NODE_EXTRA_CA_CERTS: certFile });
    expect((await device.settled()).stage).toBe('toInstall');
  });
});

describe.concurrent('at its start, the updater', () => {
  it.for(['SIGTERM', 'SIGKILL'] as const)('resumes a download that %s ended', async (signal, { device, expect }) => {
    await stallHalfway(device);
    await device.stop(signal);
    if (signal === 'SIGTERM') expect([device.child!.exitCode, stateOf(device).bytes_downloaded]).toEqual([0, HALF]);
    await device.start();
    expect((await device.settled()).stage).toBe('toInstall');
    expect(device.server.offsets).toEqual([0, HALF]);
  });

  it('downloads afresh when the partial file was damaged', async ({ device, expect }) => {
    await stallHalfway(device);
    await device.stop('SIGKILL');
    appendFileSync(partial(device), Buffer.alloc(100));
    await device.start();
    expect((await device.settled()).stage).toBe('toInstall');
    expect(device.server.offsets).toEqual([0, HALF + 100, 0]);
  });

  it.for(['', '{"package_url": "ht', '\0\0\0\0', '[]', '{"format_version": 1}'])(
    'discards the state %j, and starts from nothing',
    async (text, { device, expect }) => {
      const order = await stallHalfway(device);
      await device.stop('SIGKILL');
      writeFileSync(stateFile(device), text);
      writeFileSync(`${device.workDir}/tmp/not-ours`, 'kept');
      await device.start();
      expect((await device.progress()).stage).toBe('idle');
      expect(treeOf(`${device.workDir}/tmp`)).toEqual({ 'not-ours': 'kept' });
      expect((await device.install(order)).stage).toBe('success');
      expect(device.server.offsets).toEqual([0, 0]);
    },
  );

  it('downloads again what failed its MD5', async ({ device, expect }) => {
    const order = offerLarge(device);
    const wrong = seededBytes('wrong', order.package_size);
    device.server.faults = [{ bytes: wrong }];
    await device.start();
    const report = {
      stage: 'failed',
      progress: 100,
      message: '',
      error: `MD5_MISMATCH: expected ${order.package_md5}, got ${hexDigest('md5', wrong)}`,
    };
    expect(await device.run('download', order)).toEqual(report);
    await eventually('the report', () => device.reports.at(-1)?.error === report.error);
    expect([existsSync(partial(device)), (await device.call('update', order)).status]).toEqual([false, 409]);
    await device.stop();
    await device.start();
    expect((await device.settled()).stage).toBe('toInstall');
    expect(device.server.offsets).toEqual([0, 0]);
  });
});

describe.concurrent('verification', () => {
  it('holds a package to its SHA-256, and to its MD5 again just before the install', async ({ device, expect }) => {
    const order = offerApp(device, { 'app/a': 'a' });
    await device.start();
    expect((await device.run('download', { ...order, package_sha256: '0'.repeat(64) })).error).toMatch(
      /^SHA256_MISMATCH: expected 0+, got/,
    );
    await device.run('download', order);
    writeFileSync(partial(device), Buffer.alloc(order.package_size));
    expect((await device.run('update', order)).error).toMatch(/^MD5_MISMATCH/);
    expect([existsSync(partial(device)), treeOf(device.opt)]).toEqual([false, {}]);
  });

  it('with a public key, refuses what is unsigned or signed by another, also if it came before the key', async ({
    device,
    expect,
  }) => {
    const [retired, ours, theirs] = [1, 2, 3].map(() => generateKeyPairSync('ed25519'));
    const pem = [retired, ours].map((pair) => pair!.publicKey.export({ type: 'spki', format: 'pem' })).join('');
    const keyFile = device.scratch.write('ota.pub', `\ufeff${pem.replaceAll('\n', ' \r\n')}`);
    const order = offerApp(device, { 'app/a': 'a' });
    await device.start();
    await device.run('download', order);
    const digest = Buffer.from(hexDigest('sha256', readFileSync(partial(device))), 'hex');
    const signedBy = (pair) => ({
      ...order,
      package_signature: sign(null, digest, pair.privateKey).toString('base64'),
    });
    await device.stop();

    await device.start({ HOSTKEEP_OTA_PUBLIC_KEY: keyFile });
    expect((await device.run('update', order)).error).toMatch(/^SIGNATURE_INVALID/);
    expect((await device.call('download', order)).body).toEqual({
      code: 400,
      msg: expect.stringMatching(/^SIGNATURE_INVALID/),
    });
    expect((await device.install(signedBy(theirs))).error).toMatch(/^SIGNATURE_INVALID/);
    expect(treeOf(device.opt)).toEqual({});
    expect((await device.install(signedBy(ours))).stage).toBe('success');
  });
});
