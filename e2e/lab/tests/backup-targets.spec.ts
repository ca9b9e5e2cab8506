import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as api from '@hostkeep/api-client';
import {
  AgentProcess,
  aptScan,
  BackupJob,
  describeTree,
  HubProcess,
  packageBytes,
  refusal,
  Scratch,
  scriptAction,
  ScriptedAgent,
  seededBytes,
  seededRandom,
  writeAwkwardTree,
} from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { S3_LOGIN, startCeph } from '../storage/ceph';
import { startFaultProxy } from '../storage/fault-proxy';
import { resticRepo } from '../storage/restic-repo';
import { runTool } from '../storage/tools';
import { DAV_LOGIN, DAV_SERVERS, startWebdav } from '../storage/webdav';

let [hub, agent, scratch, source, restores] = [] as unknown as [HubProcess, AgentProcess, Scratch, string, number];
const cleanups: (() => unknown)[] = [];

let ceph: ReturnType<typeof startCeph> | undefined;
test.afterAll(async () => (await ceph)?.stop());

test.beforeAll(async () => {
  [hub, scratch, restores] = [await HubProcess.start(), new Scratch(), 0];
  agent = await AgentProcess.enroll(hub.admin);
  source = writeAwkwardTree(scratch.path('source'));
  await api.saveSecret(agent.hostId, 'dav', DAV_LOGIN, hub.admin);
  await api.saveSecret(agent.hostId, 's3', S3_LOGIN, hub.admin);
});
test.afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});
test.afterAll(async () => {
  await Promise.all([agent?.dispose(), hub?.dispose()]);
  scratch.remove();
});

function closing<Server extends { stop: () => unknown }>(server: Server) {
  cleanups.push(server.stop);
  return server;
}

const create = (target: object, spec: object = {}, paths = [source]) =>
  BackupJob.create(hub.admin, agent.hostId, paths, target, { split_bytes: 1 << 20, ...spec });
const testTarget = (target: any) => api.testTarget(agent.hostId, { target }, hub.admin);
const sh = (script: string, ...args: string[]) =>
  runTool('/bin/bash', ['-eo', 'pipefail', '-c', script, 'sh', ...args]);

/** Both formats, from the test of the connection to the delete. `isStored` looks at the server's own side. */
async function roundTrip(target: object, isStored: (jobId: string, runId: string) => Promise<boolean> | boolean) {
  await testTarget(target);
  for (const format of ['archive_v1', 'raw_tree_v1']) {
    const job = await create(target, { format });
    const [runId, dest] = [await job.backUp(), scratch.path(`restore${restores++}`)];
    expect([(await job.verify(runId)).error, (await job.restore(runId, { dest_dir: dest })).error]).toEqual([
      null,
      null,
    ]);
    expect(describeTree(dest + source)).toEqual(describeTree(source));
    expect([(await job.scan()).result, await isStored(job.id, runId)]).toEqual([
      { found: 1, indexed: 0, incomplete: 0, missing: 0 },
      true,
    ]);
    expect(await job.delete(runId)).toMatchObject({ status: 'done', last_error: null });
    expect([(await job.snapshot(runId)).status, await isStored(job.id, runId)]).toEqual(['deleted', false]);
  }
}

test("a remote agent's folder; and zstd, tar and age open its archives without Hostkeep", async () => {
  const target = { type: 'local_dir', base_dir: scratch.path('local') };
  await roundTrip(target, (jobId, runId) => fs.existsSync(scratch.path('local', jobId, runId)));

  const key = scratch.write('key.txt', await runTool('/usr/bin/age-keygen', []));
  await api.saveSecret(agent.hostId, 'key', { type: 'age', identity: fs.readFileSync(key, 'utf8') }, hub.admin);
  for (const encryption of [null, { type: 'age', secret_name: 'key' }]) {
    const job = await create(target, { encryption });
    const [folder, dest] = [scratch.path('local', job.id, await job.backUp()), scratch.path(job.id)];
    const open = `${encryption ? `age -d -i ${key} |` : ''} zstd -d`;
    await sh(`mkdir "$2"; cat "$1"/payload.part* | ${open} | tar x -C "$2"`, folder, dest);
    expect(describeTree(dest + source)).toEqual(describeTree(source));
    expect(JSON.parse((await sh(`cat "$1"/entries.* | ${open}`, folder)).split('\n')[0]!)).toMatchObject({
      path: source.slice(1),
      kind: 'dir',
    });
  }
});

test('an archive that GNU tar made is restored, but none that leads outside the destination', async () => {
  const job = await create({ type: 'local_dir', base_dir: scratch.path('planted') });
  const plant = async (runId: string, script: string) => {
    await sh(`cd "$1"; ${script} | zstd -qfo planted.zst`, scratch.dir);
    job.plant(scratch.path('planted'), runId, 1e9, fs.readFileSync(scratch.path('planted.zst')));
  };
  fs.mkdirSync(scratch.path('outside'));
  fs.symlinkSync(scratch.path('outside'), scratch.path('link'));
  fs.linkSync(scratch.write('bait', 'x'), scratch.path('twin'));
  await plant('gnu', 'tar c --format=pax source');
  await plant('dots', 'tar cP --transform=s,^,../outside/, bait');
  await plant('absolute', `tar cP --transform=s,^,${scratch.dir}/outside/, bait`);
  await plant('symlink', 'tar c --transform=s,^bait,link/bait, link bait');
  await plant('hardlink', 'tar cP --transform=s,^bait,../bait,RSh bait twin');
  await job.scan();
  const dest = scratch.path('dest');
  for (const runId of ['dots', 'absolute', 'symlink', 'hardlink']) {
    expect((await job.restore(runId, { dest_dir: dest, overwrite: true })).error?.message, runId).toMatch(
      /leads outside|is not a folder/,
    );
    expect([fs.readdirSync(dest), fs.readdirSync(scratch.path('outside'))]).toEqual([[], []]);
  }
  await job.restore('gnu', { dest_dir: dest });
  expect(describeTree(`${dest}/source`)).toEqual(describeTree(source));
});

test('a full disk fails a backup and a restore, and neither leaves anything', async () => {
  const small = scratch.path('small');
  fs.mkdirSync(small);
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=1500k', 'none', small]);
  cleanups.push(() => execFileSync('umount', ['-l', small]));
  const roomy = await create({ type: 'local_dir', base_dir: scratch.path('local') });
  expect((await roomy.restore(await roomy.backUp(), { dest_dir: small })).error?.message).toContain('the disk is full');
  expect(fs.readdirSync(small)).toEqual([]);
  const job = await create({ type: 'local_dir', base_dir: small });
  const { id, error } = await job.run();
  expect([error?.message, (await job.attempted(id)).status]).toEqual([
    expect.stringContaining('the disk is full'),
    'done',
  ]);
  expect([fs.readdirSync(`${small}/${job.id}`), await job.list({})]).toEqual([[], []]);
});

for (const kind of DAV_SERVERS) {
  test(`WebDAV on ${kind}, with a wrong password and a member that cannot be deleted`, async () => {
    const { url, root } = closing(await startWebdav(kind));
    const target = { type: 'webdav', base_url: `${url}/my backups/é/`, secret_name: 'dav' };
    const folder = (jobId: string, runId: string) => `${root}/my backups/é/${jobId}/${runId}`;
    await roundTrip(target, (jobId, runId) => fs.existsSync(folder(jobId, runId)));

    await api.saveSecret(agent.hostId, 'wrong', { ...DAV_LOGIN, password: 'not-this-one' }, hub.admin);
    expect(await refusal(testTarget({ ...target, secret_name: 'wrong' }))).toMatchObject({ details: { kind: 'auth' } });
    const job = await create(target, { format: 'raw_tree_v1' }, [`${source}/docs`]);
    const runId = await job.backUp();
    const stuck = `${folder(job.id, runId)}/data${source}/docs/old`;
    fs.chownSync(stuck, 0, 0);
    expect(await job.delete(runId)).toMatchObject({
      status: expect.stringMatching(/retrying|blocked/),
      last_error: expect.stringContaining('docs/old'),
    });
    expect(fs.readdirSync(folder(job.id, runId))).toEqual(['data', 'entries.jsonl.zst', 'manifest.json']);
    fs.chownSync(stuck, 65_534, 65_534);
    expect([(await job.retry(runId)).status, fs.existsSync(folder(job.id, runId))]).toEqual(['done', false]);
  });
}

test('a WebDAV server that is locked for a moment, deletes no full folder, lies, or has lost its root', async () => {
  const { url, root } = closing(await startWebdav('apache'));
  const proxy = closing(await startFaultProxy(url));
  const job = await create({ type: 'webdav', base_url: `${proxy.url}/base`, secret_name: 'dav' }, {}, [
    `${source}/large.bin`,
  ]);
  const statuses = [423, 503];
  proxy.fault = ({ url: path }, pass) =>
    (path!.endsWith('2') && path!.includes('payload') && statuses.shift()) || pass();
  const [first, second] = [await job.backUp(), await job.backUp()];
  expect([statuses, (await job.verify(first)).error]).toEqual([[], null]);

  proxy.fault = ({ method }, pass) => (method === 'DELETE' ? 204 : pass());
  expect(await job.delete(first)).toMatchObject({
    status: 'retrying',
    last_error_kind: 'http',
    last_error: expect.stringContaining('still there'),
  });
  proxy.fault = ({ method, url: path }, pass) =>
    method === 'DELETE' && path!.endsWith('/') && fs.readdirSync(root + path).length > 0 ? 403 : pass();
  expect([(await job.retry(first)).status, fs.readdirSync(`${root}/base/${job.id}`)]).toEqual(['done', [second]]);

  fs.renameSync(`${root}/base`, `${root}/away`);
  expect(await job.delete(second)).toMatchObject({ status: 'blocked', last_error_kind: 'config' });
  proxy.stop();
  expect(await job.retry(second)).toMatchObject({ status: 'retrying', last_error_kind: 'network' });
});

test('the hub keeps its OTA packages and raw logs in S3, and serves them from there', async () => {
  const { url, call } = await (ceph ??= startCeph());
  await call('PUT', '/hub');
  const keys = async () => [...(await call('GET', '/hub')).matchAll(/<Key>(.*?)</g)].map(([, key]) => key);
  const own = await HubProcess.start({ HOSTKEEP_HUB_HOST: 'off' });
  closing({ stop: () => own.dispose() });
  const bytesOf = (version: string) =>
    packageBytes(version, [{ name: 'app', src: 'app', dst: '/opt/app' }], { app: seededBytes(version, 100_000) });
  const upload = (version: string) => api.uploadOtaRelease(bytesOf(version) as never, {}, own.admin);
  const early = await upload('1');
  const host = await (await ScriptedAgent.enroll(own.admin, 'web')).connect();
  const id = await scriptAction(own.admin, host, 'apt_update_analyze', aptScan([]), 'Reading lists');
  const restartWith = async (secret: string) => {
    await own.halt();
    const login = { HOSTKEEP_S3_ACCESS_KEY_ID: S3_LOGIN.access_key_id, HOSTKEEP_S3_SECRET_ACCESS_KEY: secret };
    Object.assign(own.env, {
      HOSTKEEP_S3_ENDPOINT: url,
      HOSTKEEP_S3_BUCKET: 'hub',
      HOSTKEEP_S3_PREFIX: 'one',
      ...login,
    });
    await own.resume();
  };

  await restartWith('not-this-one');
  expect(await refusal(upload('2'))).toMatchObject({ status: 503, code: 'storage_unavailable' });
  expect(await api.getExecutionLog(id, own.admin)).toContain('Reading lists');
  await restartWith(S3_LOGIN.secret_access_key);
  const late = await upload('2');
  const log = expect.stringMatching(new RegExp(`^one/logs/[\\d-]{10}/${id}.log.gz$`));
  await expect.poll(keys).toEqual([log, `one/ota-packages/${early.id}.zip`, `one/ota-packages/${late.id}.zip`]);
  fs.rmSync(own.scratch.path('data/ota-packages'), { recursive: true });
  const { package_url: link } = await api.createOtaLink(early.id, {}, own.admin);
  const part = await fetch(link, { headers: { range: 'bytes=1000-' } });
  expect([part.status, Buffer.from(await part.arrayBuffer()).equals(bytesOf('1').subarray(1_000))]).toEqual([
    206,
    true,
  ]);
  expect(await api.getExecutionLog(id, own.admin)).toContain('Reading lists');
  await api.deleteOtaRelease(late.id, own.admin);
  expect(await keys()).toEqual([log, `one/ota-packages/${early.id}.zip`]);
  await call('DELETE', `/hub/${(await keys())[0]}`);
  expect(await refusal(api.getExecutionLog(id, own.admin))).toMatchObject({ status: 410 });
});

test("S3 on Ceph's gateway, with a wrong key, more than 1,000 objects, and a key that may not be deleted", async () => {
  const { url, call } = await (ceph ??= startCeph());
  await call('PUT', '/backups');
  const target = { type: 's3', endpoint: url, bucket: 'backups', prefix: '/site one/', secret_name: 's3' };
  const isStored = async (jobId: string, runId: string) =>
    (await call('GET', `/backups?prefix=site%20one%2F${jobId}%2F${runId}`)).includes('<Key>');
  await roundTrip(target, isStored);
  await api.saveSecret(agent.hostId, 'wrong-s3', { ...S3_LOGIN, secret_access_key: 'not-this-one' }, hub.admin);
  expect(await refusal(testTarget({ ...target, secret_name: 'wrong-s3' }))).toMatchObject({
    details: { kind: 'auth' },
  });
  expect(await refusal(testTarget({ ...target, bucket: 'absent' }))).toMatchObject({ details: { kind: 'config' } });

  for (let index = 0; index < 1_050; index++) scratch.write(`many/${index}`, seededBytes(index, 10));
  const job = await create(target, { format: 'raw_tree_v1' }, [scratch.path('many')]);
  const runId = await job.backUp();
  const statement = {
    Effect: 'Deny',
    Principal: '*',
    Action: 's3:DeleteObject',
    Resource: `arn:aws:s3:::backups/site one/${job.id}/${runId}/data${scratch.path('many/999')}`,
  };
  await call('PUT', '/backups?policy', JSON.stringify({ Version: '2012-10-17', Statement: [statement] }));
  expect(await job.delete(runId)).toMatchObject({
    status: 'blocked',
    last_error: expect.stringMatching(/1 of 50 objects.*many\/999: AccessDenied/),
  });
  await call('DELETE', '/backups?policy');
  expect([(await job.retry(runId)).status, await isStored(job.id, runId)]).toEqual(['done', false]);
});

test('the calendar rules keep what "restic forget --dry-run" keeps', async () => {
  const [repo, random, base] = [await resticRepo(scratch), seededRandom('calendar'), scratch.path('calendar')];
  const jobs = new Map<string, BackupJob>();
  for (const timeZone of ['UTC', 'Europe/Paris', 'America/St_Johns', 'Australia/Lord_Howe']) {
    const job = await create({ type: 'local_dir', base_dir: base });
    // Thick about the clock changes of these zones and about new years, and thin over four years.
    const thick = ['2024-10-27', '2024-11-03', '2025-03-30', '2025-04-05T15:00Z', '2025-01-01', '2021-01-03'].flatMap(
      (day) => Array.from({ length: 25 }, () => Date.parse(day) / 1000 + random(random(2) ? 30_000 : 500_000) - 12_000),
    );
    for (const time of new Set([...thick, ...Array.from({ length: 80 }, () => 1_600_000_000 + random(130_000_000))])) {
      const local = new Date(time * 1000).toLocaleString('sv', { timeZone, timeZoneName: 'longOffset' });
      repo.add(
        local.replace(' ', 'T').replace(/ GMT$/, 'Z').replace(' GMT', '').replace('−', '-'),
        timeZone,
        `${job.id}-${time}`,
      );
      job.plant(base, `${job.id}-${time}`, time);
    }
    await job.scan();
    jobs.set(timeZone, job);
  }
  const policies = [
    { hourly: 300 },
    { daily: 300 },
    { weekly: 300 },
    { monthly: 30, yearly: 9 },
    { last: 3, hourly: 5, daily: 7, weekly: 4, monthly: 6, yearly: 3 },
  ];
  for (const policy of policies) {
    const kept = await repo.kept(...Object.entries(policy).map(([rule, count]) => `--keep-${rule}=${count}`));
    const rules = Object.fromEntries(Object.entries(policy).map(([rule, count]) => [`keep_${rule}`, count]));
    for (const [timezone, job] of jobs) {
      const preview = await api.previewRetention(
        job.id,
        { retention: { ...rules, timezone, max_delete_per_day: 1_000 } },
        hub.admin,
      );
      expect(
        preview.keep.map(({ run_id }) => run_id),
        `${timezone} ${JSON.stringify(policy)}`,
      ).toEqual(kept.get(timezone));
      expect(preview.delete_total).toBeGreaterThan(0);
    }
  }
});
