import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import * as api from '@hostkeep/api-client';
import {
  AgentProcess,
  BackupJob,
  describeTree,
  eventually,
  finished,
  logOf,
  refusal,
  seededBytes,
  writeAwkwardTree,
} from '@hostkeep/testing';
import { generateIdentity } from 'age-encryption';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { localJob } from './support/backups';
import { useHub } from './support/test-hub';

const hub = useHub();
let agent: AgentProcess;

beforeAll(async () => {
  agent = await AgentProcess.enroll(hub.admin, {}, [], { accept: ['backup', 'restore', 'backup_commands'] });
});
afterAll(() => agent?.dispose());

function flipByte(path: string, offset: number) {
  const bytes = fs.readFileSync(path);
  bytes[offset]! ^= 1;
  fs.writeFileSync(path, bytes);
}

describe.each(['archive_v1', 'raw_tree_v1'])('%s', (format) => {
  it('gives back every name, mode, owner, time and link, on its own host and on another', async () => {
    const { job, source, dest, folder } = await localJob(
      hub,
      { format, split_bytes: 1 << 20 },
      { nodeId: agent.hostId },
    );
    const before = describeTree(writeAwkwardTree(source));
    const runId = await job.backUp();
    expect(await job.snapshot(runId)).toMatchObject({
      status: 'present',
      artifact_format: format,
      source_files: 23,
      source_dirs: 7,
      problem_count: 0,
    });
    expect(fs.readdirSync(folder(runId))).toContain(format === 'archive_v1' ? 'payload.part000003' : 'data');
    expect(await job.verify(runId)).toMatchObject({ status: 'succeeded', result: { entries: 30 } });
    for (const nodeId of [agent.hostId, 'hub']) {
      expect(await job.restore(runId, { dest_dir: `${dest}/${nodeId}`, node_id: nodeId })).toMatchObject({
        error: null,
        host_id: nodeId,
      });
      expect(describeTree(`${dest}/${nodeId}${source}`)).toEqual(before);
    }

    const paths = [`${source}/docs/old/`, `${source}/same-as-a`.slice(1)];
    expect((await job.restore(runId, { dest_dir: `${dest}/some`, paths })).error).toBeNull();
    expect(Object.keys(describeTree(`${dest}/some${source}`))).toEqual([
      '',
      '/docs',
      '/docs/old',
      '/docs/old/b.txt',
      '/same-as-a',
    ]);
    expect(fs.readFileSync(`${dest}/some${source}/same-as-a`, 'utf8')).toBe('in docs/a.txt');
    expect((await job.restore(runId, { dest_dir: `${dest}/none`, paths: [`${source}/doc`] })).error?.code).toBe(
      'path_not_found',
    );
  });

  it('finds one changed bit, restores nothing from it, and trusts the snapshot again once it is mended', async () => {
    const { job, source, dest, folder, write } = await localJob(hub, { format });
    write('z.bin', seededBytes(1, 300_000));
    const runId = await job.backUp();
    const file = `${folder(runId)}/${format === 'archive_v1' ? 'payload.part000001' : `data${source}/z.bin`}`;
    flipByte(file, 200_000);
    expect((await job.verify(runId)).error?.code).toBe('corrupt');
    expect(await job.snapshot(runId)).toMatchObject({ status: 'error', last_error_kind: 'corrupt' });
    expect(await job.alerts()).toEqual(['snapshot_damaged']);
    expect((await job.restore(runId, { dest_dir: dest })).error?.code).toBe('corrupt');
    expect(fs.readdirSync(dest)).toEqual([]);
    flipByte(file, 200_000);
    expect((await job.verify(runId)).status).toBe('succeeded');
    expect([(await job.snapshot(runId)).status, await job.alerts()]).toEqual(['present', []]);
  });
});

describe('a backup', () => {
  it('leaves out what is excluded, and its own target, and reports a pipe', async () => {
    const { source, dest, write } = await localJob(hub);
    for (const path of ['a.log', 'sub/b.log', 'sub/cache/x', 'cache', 'top/x', 'sub/top/x', '.hidden/c.log'])
      write(path, '');
    execFileSync('mkfifo', [`${source}/pipe`]);
    const exclude = ['*.log', 'cache/', `${source}/top`];
    const job = await BackupJob.create(
      hub.admin,
      'hub',
      [source, `${source}/sub`],
      { type: 'local_dir', base_dir: `${source}/backups` },
      { source: { exclude } },
    );
    const { id, summary } = await job.run();
    expect(summary?.problems).toMatchObject([{ path: `${source}/pipe`, kind: 'skipped' }]);
    await job.restore(id, { dest_dir: dest });
    expect(Object.keys(describeTree(dest + source))).toEqual([
      '',
      '/.hidden',
      '/cache',
      '/file',
      '/sub',
      '/sub/top',
      '/sub/top/x',
    ]);
  });

  it('reports a file that changes under it, and does not restore one that it read only part of', async () => {
    const { source, base, dest, write } = await localJob(hub);
    const busy = write('busy', Buffer.alloc(30e6));
    // The kernel gives this file a size that its content does not have.
    const short = '/sys/kernel/uevent_seqnum';
    const job = await BackupJob.create(hub.admin, 'hub', [source, short], { type: 'local_dir', base_dir: base });
    const writer = setInterval(() => fs.appendFileSync(busy, 'x'), 1);
    const { id, status, summary } = await job.run().finally(() => clearInterval(writer));
    expect(status).toBe('success');
    expect(Object.fromEntries(summary!.problems.map(({ path, kind }) => [path, kind]))).toEqual({
      [busy]: 'changed',
      [short]: 'unreadable',
    });
    expect((await job.restore(id, { dest_dir: dest })).result).toMatchObject({
      files: 2,
      problems: [{ path: short, kind: 'skipped' }],
    });
  });

  it('fails for a source that is gone and for a target that is not mounted, and alerts until one succeeds', async () => {
    const { job, source, base } = await localJob(hub);
    const first = await job.backUp();
    fs.renameSync(source, `${source}.away`);
    expect(await job.run()).toMatchObject({
      status: 'failed',
      cleanup: null,
      error: { message: expect.stringContaining(`${source}: it does not exist`) },
    });
    fs.renameSync(`${source}.away`, source);
    fs.renameSync(base, `${base}.away`);
    fs.mkdirSync(base);
    expect((await job.run()).error?.message).toContain('may not be mounted');
    expect([fs.readdirSync(base), await job.list({}), await job.alerts()]).toEqual([[], [first], ['backup_failed']]);
    fs.renameSync(`${base}.away`, base);
    await job.backUp();
    expect(await job.alerts()).toEqual([]);
  });

  it('is cancelled, is never indexed, and has its leftovers cleared', async () => {
    const { job, folder, write } = await localJob(hub);
    fs.truncateSync(write('sparse', ''), 50e9);
    const { run_id: runId, operation_id: id } = await api.startRun(job.id, hub.admin);
    await eventually('progress', async () => (await api.getRun(job.id, runId, hub.admin)).progress?.done);
    expect(await refusal(api.startRun(job.id, hub.admin))).toMatchObject({ status: 409, code: 'run_active' });
    expect(await refusal(api.deleteJob(job.id, {}, hub.admin))).toMatchObject({ code: 'run_active' });
    await api.cancelOperation(id, hub.admin);
    expect(await job.attempted(runId)).toMatchObject({ status: 'done', origin: 'failed_run' });
    expect([fs.readdirSync(folder()), await job.list({}), await job.alerts()]).toEqual([[], [], []]);
  });

  it('runs its commands only where they are allowed, and the second one whatever happens', async () => {
    const marks = hub.scratch.path('marks');
    const commands = { before: `echo dumping; test ! -e ${marks}`, after: `echo $HOSTKEEP_BACKUP_STATUS >> ${marks}` };
    expect(await refusal(localJob(hub, { commands }))).toMatchObject({
      code: 'refused_by_host',
      message: expect.stringContaining('backup_commands'),
    });
    const { job } = await localJob(hub, { commands }, { nodeId: agent.hostId });
    expect(await logOf(hub.admin, (await job.run()).operation_id!)).toContain('dumping');
    expect((await job.run()).error?.message).toBe('The command for before the backup exited with code 1.');
    expect(fs.readFileSync(marks, 'utf8')).toBe('succeeded\nfailed\n');
    const { session } = await hub.newUser('olga', 'operator');
    expect((await api.getJob(job.id, session)).spec.commands).toBeUndefined();

    const { job: other } = await localJob(hub, { commands: { after: 'exit 3' } }, { nodeId: agent.hostId });
    expect(await other.run()).toMatchObject({
      status: 'success',
      summary: { after_command_error: expect.stringContaining('code 3') },
    });
    expect(await other.alerts()).toEqual(['backup_failed']);
  });

  it('starts on its schedule, and makes up once for the times that its host was away', async () => {
    await agent.stop();
    const { job } = await localJob(
      hub,
      {},
      { nodeId: agent.hostId, schedule: '0 3 1 1 *', schedule_timezone: 'Asia/Tokyo' },
    );
    expect(new Date((await api.getJob(job.id, hub.admin)).next_run_at! * 1000).toISOString()).toMatch(/12-31T18:00/);
    await hub.sql(`UPDATE jobs SET next_run_at = 1000 WHERE id = '${job.id}'`);
    await hub.fire('overdue-backups');
    expect(await job.alerts()).toEqual(['backup_overdue']);
    await agent.start();
    await eventually('the backup', async () => (await job.list()).length);
    expect((await api.listRuns(job.id, {}, hub.admin)).items).toMatchObject([
      { origin: 'schedule', status: 'success' },
    ]);
    expect((await api.getJob(job.id, hub.admin)).next_run_at).toBeGreaterThan(Date.now() / 1000);
    expect(await job.alerts()).toEqual([]);
  });
});

describe('a restore', () => {
  it('overwrites only when asked, keeps what else is there, and never follows a link', async () => {
    const { job, source, dest, write } = await localJob(hub);
    write('sub/new', 'saved');
    write('z-last', 'saved');
    const runId = await job.backUp();
    for (const name of ['file', 'sub']) fs.rmSync(`${source}/${name}`, { recursive: true });
    write('z-last', 'edited');
    write('extra', 'mine');
    expect((await job.restore(runId, { dest_dir: '/' })).error).toMatchObject({
      code: 'restore_conflict',
      message: expect.stringContaining('z-last exists'),
    });
    expect(fs.readdirSync(source)).toEqual(['extra', 'z-last']);

    fs.mkdirSync(dest);
    fs.symlinkSync(dest, `${source}/sub`);
    expect((await job.restore(runId, { dest_dir: '/', overwrite: true })).error?.message).toContain('never follows');
    fs.rmSync(`${source}/sub`);
    fs.symlinkSync(`${dest}/victim`, `${source}/file`);
    expect((await job.restore(runId, { dest_dir: '/', overwrite: true })).error).toBeNull();
    expect(['extra', 'file', 'sub/new', 'z-last'].map((name) => fs.readFileSync(`${source}/${name}`, 'utf8'))).toEqual([
      'mine',
      'one',
      'saved',
      'saved',
    ]);
    expect([fs.readdirSync(dest), fs.readdirSync(source).length]).toEqual([[], 4]);
  });

  it('needs the key of an encrypted snapshot on the host that it goes to', async () => {
    const identity = await generateIdentity();
    const saved = await api.saveSecret(
      'hub',
      'key',
      { type: 'age', identity: `\uFEFF# created\r\n ${identity.toLowerCase()}\r\n` },
      hub.admin,
    );
    const { job, source, dest, folder } = await localJob(hub, { encryption: { type: 'age', secret_name: 'key' } });
    const runId = await job.backUp();
    for (const name of ['payload.part000001', 'entries.jsonl.zst.age'])
      expect(fs.readFileSync(`${folder(runId)}/${name}`, 'latin1')).toMatch(/^age-encryption.org\/v1\n/);
    expect((await job.verify(runId)).status).toBe('succeeded');
    expect(await refusal(job.restore(runId, { dest_dir: dest, node_id: agent.hostId }))).toMatchObject({
      code: 'secret_missing',
      message: expect.stringContaining(saved.recipient!),
    });

    expect(
      await refusal(api.saveSecret('hub', 'key', { type: 'age', identity: await generateIdentity() }, hub.admin)),
    ).toMatchObject({ code: 'secret_exists' });
    await api.deleteJob(job.id, {}, hub.admin);
    expect(await refusal(api.deleteSecret('hub', 'key', hub.admin))).toMatchObject({ code: 'secret_in_use' });
    await api.saveSecret(agent.hostId, 'copy', { type: 'age', identity }, hub.admin);
    await job.restore(runId, { dest_dir: dest, node_id: agent.hostId });
    expect(describeTree(dest + source)).toEqual(describeTree(source));
    const stored = await Promise.all(
      ['node_secrets', 'operations', 'operation_log_lines', 'audit_entries'].map((table) =>
        hub.sql(`SELECT * FROM ${table}`),
      ),
    );
    expect(JSON.stringify([stored, await api.listSecrets('hub', {}, hub.admin)]).toUpperCase()).not.toContain(identity);
  });

  it("lets nobody else read another host's snapshot through the hub", async () => {
    for (const caller of [hub.admin, hub.anonymous])
      expect((await refusal(api.readSnapshotData({ name: 'manifest.json' }, caller))).status).toBe(401);
  });
});

it('browses a snapshot folder by folder, in pages', async () => {
  const { job, source, write } = await localJob(hub);
  for (const path of ['b/deep/x', 'c']) write(path, 'abc');
  const runId = await job.backUp();
  const browse = (query: object) => api.listSnapshotEntries(job.id, runId, query, hub.admin);
  expect((await browse({})).items).toMatchObject([{ path: source.split('/')[1], kind: 'dir' }]);
  const first = await browse({ path: source, limit: 2 });
  expect(first.items).toMatchObject([
    { path: `${source}/b`.slice(1), kind: 'dir' },
    { kind: 'file', size: 3 },
  ]);
  expect(await browse({ path: source, cursor: first.next_cursor })).toMatchObject({
    items: [{ path: `${source}/file`.slice(1) }],
    next_cursor: null,
  });
  expect(await refusal(browse({ path: '/nope' }))).toMatchObject({ status: 404, code: 'path_not_found' });
});

it("takes over a removed host's snapshots, and rebuilds a lost index", async () => {
  const gone = await AgentProcess.enroll(hub.admin);
  const { job, source, base, dest, folder, write } = await localJob(hub, {}, { nodeId: gone.hostId });
  const runId = await job.backUp();
  const before = await job.snapshot(runId);
  fs.truncateSync(write('sparse', ''), 50e9);
  const { run_id: cut } = await api.startRun(job.id, hub.admin);
  await api.removeHost(gone.hostId, hub.admin).finally(() => gone.dispose());
  await eventually(
    'the run to fail',
    async () => (await api.getRun(job.id, cut, hub.admin)).error?.code === 'host_removed',
  );
  expect(await refusal(job.verify(runId))).toMatchObject({ code: 'host_removed' });
  await api.updateJob(job.id, { node_id: 'hub' }, hub.admin);
  await job.scan();
  expect((await job.restore(runId, { dest_dir: dest })).status).toBe('succeeded');

  await hub.sql(`DELETE FROM jobs WHERE id = '${job.id}'`);
  fs.rmSync(folder(cut), { recursive: true, force: true });
  fs.cpSync(folder(runId), folder('copy'), { recursive: true });
  await BackupJob.create(hub.admin, 'hub', [source], { type: 'local_dir', base_dir: base }, {}, { id: job.id });
  expect((await job.scan()).result).toEqual({ found: 1, indexed: 1, incomplete: 1, missing: 0 });
  expect(await job.snapshot(runId)).toEqual({ ...before, node_id: 'hub' });
  expect((await job.scan()).result).toMatchObject({ indexed: 0 });
});

describe('bad input', () => {
  const target = { type: 'local_dir', base_dir: '/srv/backups' };
  it.each([
    [{ source: { paths: ['etc'] } }, {}, 'spec.source.paths.0 must be an absolute path'],
    [{ source: { paths: ['/srv/backups/x'] } }, {}, "must not lie in the target's folder"],
    [{ exclude: [] }, {}, 'spec.exclude is not a field'],
    [{ target: { type: 'ftp' } }, {}, 'must be one of local_dir, webdav, s3'],
    [{ target: { type: 'webdav', base_url: 'https://me:hunter2@dav.test', secret_name: 'a' } }, {}, 'without a login'],
    [
      { target: { type: 'webdav', base_url: 'https://dav.test', secret_name: 'absent' } },
      {},
      'has no webdav secret "absent"',
    ],
    [{ format: 'raw_tree_v1', encryption: { type: 'age', secret_name: 'key' } }, {}, 'needs the format archive_v1'],
    [{ retention: { enabled: true } }, {}, 'has no rule'],
    [{}, { schedule: 'nightly' }, 'schedule must be a cron expression'],
    [{}, { schedule: '0 0 30 2 *' }, 'that comes round'],
    [{}, { schedule_timezone: 'Mars/Olympus' }, 'must be a time zone'],
    [{}, { id: '../x' }, 'id must be'],
  ])('%j %j', async (spec, job, words) => {
    const { status, message } = await refusal(BackupJob.create(hub.admin, 'hub', ['/etc'], target, spec, job));
    expect([status < 500, message]).toEqual([true, expect.stringContaining(words)]);
    expect(message).not.toContain('hunter2');
  });

  it('gives each role its own part', async () => {
    const { job, dest } = await localJob(hub);
    const [{ session: viewer }, { session: operator }] = [
      await hub.newUser('vic', 'viewer'),
      await hub.newUser('omar', 'operator'),
    ];
    const { run_id: runId, operation_id: id } = await api.startRun(job.id, operator);
    await finished(hub.admin, id);
    expect(await api.pinSnapshot(job.id, runId, operator)).toMatchObject({ pinned: true, pinned_by: 'omar' });
    const refused = [
      api.startRun(job.id, viewer),
      api.unpinSnapshot(job.id, runId, viewer),
      api.deleteSnapshot(job.id, runId, { force: true }, operator),
      api.restoreSnapshot(job.id, runId, { dest_dir: dest }, operator),
      api.applyRetention(job.id, {}, operator),
      api.updateJob(job.id, { name: 'x' }, operator),
    ];
    for (const { status } of await Promise.all(refused.map(refusal))) expect(status).toBe(403);
  });
});
