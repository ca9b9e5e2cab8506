import * as fs from 'node:fs';
import * as api from '@hostkeep/api-client';
import { eventually, refusal, ScriptedAgent } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { RunPruner } from '../src/snapshots/runs/run-pruner';
import { agedJob } from './support/backups';
import { useHub } from './support/test-hub';

const hub = useHub();
const now = () => Math.floor(Date.now() / 1000);
const kinds = async (job, runId) => (await job.snapshot(runId)).events.map(({ kind }) => kind);
const gone = (job, count) =>
  eventually('the deletes', async () => (await job.list({ status: ['deleted'] })).length === count);

/** Snapshots on a host whose answers the test gives. */
async function scriptedJob(ages: number[]) {
  const { job } = await agedJob(hub, ages);
  const host = await (await ScriptedAgent.enroll(hub.admin, 'scripted')).connect();
  await hub.sql(`UPDATE run_artifacts SET node_id = '${host.hostId}' WHERE job_id = '${job.id}'`);
  const answer = async (outcome: object) =>
    host.finish((await host.next('command.snapshot_delete')).operation_id, outcome);
  return { job, host, answer };
}
const DELETED = { status: 'succeeded', result: { state: 'deleted' } };
const failure = (code: string, result?: object) => ({
  status: 'failed',
  error: { code, message: `A ${code} error` },
  result,
});

describe('the index', () => {
  it('filters, and pages by its cursor', async () => {
    const { job, id } = await agedJob(hub, [1, 2, 3, 4, 5]);
    await api.pinSnapshot(job.id, id(2), hub.admin);
    await job.delete(id(5));
    const first = await api.listSnapshots(job.id, { limit: 3 }, hub.admin);
    expect([first.items.length, await job.list({ cursor: first.next_cursor! })]).toEqual([3, [4, 5].map(id)]);
    expect(await job.list({ pinned: true })).toEqual([id(2)]);
    expect(
      await job.list({ pinned: false, status: ['present'], from: now() - 3.5 * 86_400, to: now() - 1.5 * 86_400 }),
    ).toEqual([id(3)]);
    expect([await job.list({ format: 'raw_tree_v1' }), await job.list({ node_id: 'other' })]).toEqual([[], []]);
    for (const query of [
      'status[]=deleted&status[]=error',
      'status=deleted,missing',
      'status=error&status=deleted',
      `to=${new Date(Date.now() - 4.5 * 86_400_000).toISOString()}`,
    ])
      expect((await api.http.get(`/api/jobs/${job.id}/snapshots?${query}`, hub.admin)).data.items).toMatchObject([
        { run_id: id(5) },
      ]);
    for (const query of [{ status: ['gone'] }, { cursor: 'x' }, { from: 'today' }])
      expect((await refusal(job.list(query as any))).status).toBe(400);
  });

  it('learns from a scan what has left the target and what is back, but never revives a deleted snapshot', async () => {
    const { job, id, base, folder } = await agedJob(hub, [1, 2, 3]);
    await job.delete(id(3));
    job.plant(base, id(3), now() - 3 * 86_400);
    fs.renameSync(folder(id(2)), `${base}/aside`);
    expect((await job.scan()).result).toMatchObject({ indexed: 0, missing: 1 });
    expect(await job.list()).toEqual([id(1)]);
    fs.renameSync(`${base}/aside`, folder(id(2)));
    await job.scan();
    fs.renameSync(base, `${base}.away`);
    expect((await job.scan()).error?.message).toContain('may not be mounted');
    expect(await job.list()).toEqual([1, 2].map(id));
  });
});

describe('a delete', () => {
  it("takes one folder, records who and why, and leaves another job's alone", async () => {
    const { job, id, folder } = await agedJob(hub, [1, 2]);
    const other = await agedJob(hub, [1]);
    expect(await refusal(api.deleteSnapshots(job.id, { run_ids: [id(2), other.id(1)] }, hub.admin))).toMatchObject({
      status: 404,
    });
    expect(await job.delete(id(2), { reason: 'old' })).toMatchObject({ status: 'done', attempts: 1 });
    expect(await job.snapshot(id(2))).toMatchObject({
      status: 'deleted',
      delete_reason: 'old',
      deleted_by: expect.any(String),
      deleted_at: expect.any(Number),
    });
    expect(await api.deleteSnapshot(job.id, id(2), {}, hub.admin)).toEqual({ queued: [], unchanged: [id(2)] });
    expect([fs.readdirSync(folder()), await kinds(job, id(2))]).toEqual([[id(1)], ['queued', 'attempt', 'done']]);
    expect(await refusal(api.pinSnapshot(job.id, id(2), hub.admin))).toMatchObject({ code: 'snapshot_gone' });
  });

  it('of a pinned snapshot needs force, and refuses the whole batch without', async () => {
    const { job, id } = await agedJob(hub, [1, 2]);
    await api.pinSnapshot(job.id, id(2), hub.admin);
    const body = { run_ids: [1, 2].map(id) };
    expect(await refusal(api.deleteSnapshots(job.id, body, hub.admin))).toMatchObject({
      code: 'snapshot_pinned',
      details: { run_ids: [id(2)] },
    });
    expect(await job.list()).toHaveLength(2);
    await api.deleteSnapshots(job.id, { ...body, force: true }, hub.admin);
    await gone(job, 2);
  });

  it('refuses a folder that is not the snapshot, and follows no link', async () => {
    const { job, id, base, source, folder } = await agedJob(hub, [1, 2, 3, 4, 5]);
    fs.writeFileSync(`${folder(id(1))}/thesis.odt`, 'mine');
    fs.renameSync(folder(id(2)), `${base}/moved`);
    fs.symlinkSync(`${base}/moved`, folder(id(2)));
    fs.copyFileSync(`${folder(id(1))}/manifest.json`, `${folder(id(3))}/manifest.json`);
    fs.rmSync(folder(id(4)), { recursive: true });
    fs.mkdirSync(`${folder(id(4))}/data`, { recursive: true });
    fs.symlinkSync(source, `${folder(id(5))}/data`);
    await api.deleteSnapshots(job.id, { run_ids: [1, 2, 3, 4, 5].map(id) }, hub.admin);
    for (const [age, words] of [
      [1, 'thesis.odt'],
      [2, 'symbolic link'],
      [3, 'another job or run'],
      [4, 'no manifest'],
    ] as const) {
      expect(await job.attempted(id(age))).toMatchObject({
        status: 'blocked',
        last_error_kind: 'config',
        last_error: expect.stringContaining(words),
      });
      expect(fs.readdirSync(folder(id(age)))).toContain(age === 4 ? 'data' : 'complete.json');
    }
    expect([(await job.attempted(id(5))).status, fs.readdirSync(source)]).toEqual(['done', ['file']]);
    expect(await api.pinSnapshot(job.id, id(1), hub.admin)).toMatchObject({ status: 'present', last_error: null });
  });

  it('counts "not found" as done only where the disk is there', async () => {
    const { job, id, base, folder } = await agedJob(hub, [1, 2]);
    fs.rmSync(folder(id(2)), { recursive: true });
    await job.delete(id(2));
    expect((await job.snapshot(id(2))).status).toBe('missing');
    fs.renameSync(base, `${base}.away`);
    fs.mkdirSync(base);
    const blocked = await job.delete(id(1));
    expect(blocked).toMatchObject({ status: 'blocked', last_error: expect.stringContaining('may not be mounted') });
    expect(blocked.next_attempt_at - now()).toBeGreaterThan(5.9 * 3_600);
    fs.renameSync(`${base}.away`, base);
    expect(await job.retry(id(1))).toMatchObject({ status: 'done', attempts: 2, last_error: null });
  });

  it('waits for an offline host without an attempt, is withdrawn by a pin, and runs two at a time', async () => {
    const { job, host, answer } = await scriptedJob([1, 2, 3, 4]);
    const ids = await job.list();
    await host.disconnect();
    await api.deleteSnapshots(job.id, { run_ids: ids }, hub.admin);
    await eventually('the wait', async () => (await job.snapshot(ids[0]!)).delete_task?.waiting_for === 'host');
    expect(await api.pinSnapshot(job.id, ids[0]!, hub.admin)).toMatchObject({
      status: 'present',
      delete_task: { status: 'ignored', attempts: 0 },
    });
    expect(await kinds(job, ids[0])).toEqual(['queued', 'waiting', 'withdrawn']);
    expect(await refusal(api.retryDeleteNow(job.id, ids[0]!, hub.admin))).toMatchObject({ code: 'delete_ended' });

    await host.connect();
    const sent = () => host.received.filter(({ type }) => type === 'command.snapshot_delete');
    await eventually('two deletes', () => sent().length === 2);
    await host.flush();
    await host.flush();
    expect(sent()).toHaveLength(2);
    expect(await refusal(api.pinSnapshot(job.id, sent()[0]!.payload.params.run_id, hub.admin))).toMatchObject({
      code: 'delete_in_progress',
    });
    for (let count = 0; count < 3; count++) await answer(DELETED);
    expect(await job.list()).toEqual([ids[0]]);
  });

  it('backs off, is abandoned with an alert, and can be queued again after that and after an ignore', async () => {
    const { job, answer } = await scriptedJob([1]);
    const [runId] = (await job.list()) as [string];
    await api.deleteSnapshot(job.id, runId, {}, hub.admin);
    await answer(failure('network'));
    const task = await job.attempted(runId);
    expect(task).toMatchObject({ status: 'retrying', attempts: 1, last_error_kind: 'network' });
    expect(task.next_attempt_at - task.updated_at).toSatisfy((pause: number) => pause >= 59 && pause <= 66);
    await hub.sql(`UPDATE artifact_delete_tasks SET attempts = 19, next_attempt_at = 0 WHERE run_id = '${runId}'`);
    await answer({ status: 'succeeded' });
    expect([await job.snapshot(runId), await job.alerts()]).toMatchObject([
      { status: 'error', delete_task: { status: 'abandoned' } },
      ['delete_abandoned'],
    ]);

    await api.deleteSnapshot(job.id, runId, {}, hub.admin);
    await answer(failure('auth', { is_untouched: true }));
    expect(await api.ignoreDelete(job.id, runId, { reason: 'by hand' }, hub.admin)).toMatchObject({
      status: 'ignored',
      attempts: 1,
      ignore_reason: 'by hand',
    });
    expect([(await job.snapshot(runId)).status, await job.alerts()]).toEqual(['error', []]);
    await api.deleteSnapshot(job.id, runId, {}, hub.admin);
    await answer(DELETED);
    expect((await kinds(job, runId)).join(' ')).toBe(
      'queued attempt retrying attempt abandoned queued attempt blocked ignored queued attempt done',
    );
  });

  it('is refused during a verify, and with force waits for its end', async () => {
    const { job, host, answer } = await scriptedJob([1]);
    const [runId] = (await job.list()) as [string];
    const { operation_id: id } = await api.verifySnapshot(job.id, runId, hub.admin);
    expect(await refusal(api.deleteSnapshot(job.id, runId, {}, hub.admin))).toMatchObject({
      status: 409,
      code: 'snapshot_in_use',
    });
    await api.deleteSnapshot(job.id, runId, { force: true }, hub.admin);
    await eventually('the wait', async () => (await job.snapshot(runId)).delete_task?.waiting_for === 'use');
    expect(await refusal(job.verify(runId))).toMatchObject({ code: 'snapshot_deleting' });
    await host.finish(id);
    await answer(DELETED);
    expect((await job.snapshot(runId)).status).toBe('deleted');
  });

  it('and a pin that cross never leave a pinned snapshot deleted', async () => {
    const { job, id, folder } = await agedJob(hub, [1, 2, 3, 4, 5, 6, 7, 8]);
    const pins = await Promise.all(
      [1, 2, 3, 4, 5, 6, 7, 8].map(id).map(async (runId) => {
        const [pin] = await Promise.allSettled([
          api.pinSnapshot(job.id, runId, hub.admin),
          api.deleteSnapshot(job.id, runId, {}, hub.admin),
        ]);
        return pin.status === 'fulfilled' ? [runId] : [];
      }),
    );
    await gone(job, 8 - pins.flat().length);
    expect([await job.list(), fs.readdirSync(folder())]).toEqual([pins.flat(), pins.flat()]);
  });
});

describe('a job', () => {
  it('keeps its snapshots when it is deleted, or all but the pinned ones go; old runs never orphan one', async () => {
    const { job, id, folder } = await agedJob(hub, [400, 500]);
    await api.pinSnapshot(job.id, id(500), hub.admin);
    expect(await api.deleteJob(job.id, {}, hub.admin)).toEqual({ snapshots_queued: 0, snapshots_kept: 2 });
    expect((await api.listJobs({ deleted: true }, hub.admin)).items).toMatchObject([
      { id: job.id, snapshots: { count: 2, pinned: 1, bytes: 14 } },
    ]);
    expect(await refusal(api.startRun(job.id, hub.admin))).toMatchObject({ code: 'job_deleted' });
    expect(await api.deleteJob(job.id, { cascade: true }, hub.admin)).toEqual({
      snapshots_queued: 1,
      snapshots_kept: 1,
    });
    await gone(job, 1);

    const prune = async () => {
      await hub.sql(`UPDATE artifact_delete_tasks SET updated_at = 0 WHERE job_id = '${job.id}'`);
      await hub.running.app.get(RunPruner).prune();
    };
    await prune();
    expect([await job.list({}), fs.readdirSync(folder())]).toEqual([[id(500)], [id(500)]]);
    await job.delete(id(500), { force: true });
    await prune();
    expect(await refusal(api.getJob(job.id, hub.admin))).toMatchObject({ code: 'job_not_found' });
  });
});

describe('retention', () => {
  const apply = async (job, body = {}) => (await api.applyRetention(job.id, body, hub.admin)).queued;
  const preview = (job, retention?) => api.previewRetention(job.id, { retention }, hub.admin);

  it('previews with reasons and changes nothing, then applies exactly that', async () => {
    const { job, id, folder } = await agedJob(hub, [1, 2, 3, 4]);
    await api.pinSnapshot(job.id, id(3), hub.admin);
    expect(await refusal(apply(job))).toMatchObject({ code: 'retention_disabled' });
    expect(await refusal(api.setRetention(job.id, { enabled: true, keep_last: 0 }, hub.admin))).toMatchObject({
      status: 400,
      message: expect.stringContaining('no rule'),
    });
    const draft = await preview(job, { keep_last: 1 });
    expect(draft).toMatchObject({
      keep: [
        { run_id: id(1), reasons: ['newest', 'keep_last'], explanation: 'the newest good snapshot; one of the last 1' },
        { reasons: ['pinned'] },
      ],
      delete: [{ run_id: id(4), reasons: ['no_rule'] }, { run_id: id(2) }],
      keep_total: 2,
      delete_total: 2,
    });
    expect(await job.list()).toHaveLength(4);
    await api.setRetention(job.id, { keep_last: 2 }, hub.admin);
    expect(await refusal(apply(job, { preview_id: draft.preview_id }))).toMatchObject({ code: 'preview_stale' });
    await api.setRetention(job.id, { keep_last: 1 }, hub.admin);
    expect((await apply(job, { preview_id: draft.preview_id })).sort()).toEqual([2, 4].map(id));
    expect(await apply(job)).toEqual([]);
    await gone(job, 2);
    expect([fs.readdirSync(folder()), (await job.snapshot(id(2))).delete_reason]).toEqual([
      [1, 3].map(id),
      'retention',
    ]);
  });

  it('never deletes more than the preview showed, nor what was pinned since', async () => {
    const { job, id } = await agedJob(hub, [1, 2, 3], { retention: { keep_last: 1 } });
    await preview(job);
    await job.backUp();
    await api.pinSnapshot(job.id, id(3), hub.admin);
    expect(await apply(job)).toEqual([id(2)]);
    expect(await apply(job)).toEqual([id(1)]);
  });

  it('holds to its limits for a run and for a day', async () => {
    const { job, id } = await agedJob(hub, [1, 2, 3, 4, 5, 6], {
      retention: { keep_last: 1, max_delete_per_run: 2, max_delete_per_day: 3 },
    });
    expect(await preview(job)).toMatchObject({ delete_total: 2, deferred_total: 3 });
    expect([(await apply(job)).sort(), await apply(job), await apply(job)]).toEqual([[5, 6].map(id), [id(4)], []]);
    await hub.sql(`UPDATE artifact_delete_tasks SET created_at = created_at - 86401 WHERE job_id = '${job.id}'`);
    expect(await apply(job)).toHaveLength(2);
  });

  it('can be undone during its grace, and is withdrawn if the snapshot has become the newest', async () => {
    const { job, id } = await agedJob(hub, [1, 2, 3], { retention: { keep_last: 1, grace_hours: 2 } });
    await apply(job);
    expect((await api.getDeleteTask(job.id, id(2), hub.admin)).next_attempt_at - now()).toBeGreaterThan(7_100);
    await api.ignoreDelete(job.id, id(3), {}, hub.admin);
    await job.delete(id(1));
    expect(await job.retry(id(2))).toMatchObject({
      status: 'ignored',
      ignore_reason: 'no newer good snapshot is left',
    });
    expect(await job.list()).toEqual([2, 3].map(id));
  });

  it('pauses when a source collapses, until it is resumed', async () => {
    const { job, source } = await agedJob(hub, [], { retention: { keep_last: 1 } });
    const good = await job.backUp();
    fs.rmSync(`${source}/file`);
    const empty = [await job.backUp(), await job.backUp()];
    expect([(await job.snapshot(empty[1]!)).is_collapsed, await job.alerts()]).toEqual([true, ['backup_collapsed']]);
    expect(await refusal(apply(job))).toMatchObject({ code: 'retention_paused' });
    await hub.fire('retention');
    expect(await job.list()).toHaveLength(3);

    await hub.sql(`DELETE FROM runs WHERE job_id = '${job.id}'`);
    await api.resumeRetention(job.id, hub.admin);
    await job.scan();
    expect(await refusal(apply(job))).toMatchObject({ code: 'retention_paused' });
    await api.resumeRetention(job.id, hub.admin);
    expect([(await apply(job)).sort(), await job.alerts()]).toEqual([[good, empty[0]], []]);
  });

  it('follows the default each hour unless the job has its own, and keeps the newest when backups have stopped', async () => {
    const [plain, own] = [
      await agedJob(hub, [40, 50]),
      await agedJob(hub, [40, 50], { retention: { enabled: false } }),
    ];
    await api.setDefaultRetention({ keep_days: 30 }, hub.admin);
    const { retention: _, ...spec } = (await api.getJob(own.job.id, hub.admin)).spec;
    await api.updateJob(own.job.id, { spec }, hub.admin);
    await hub.fire('retention');
    await hub.fire('overdue-backups');
    expect([await plain.job.list(), await plain.job.alerts()]).toEqual([[plain.id(40)], ['backup_overdue']]);
    expect([(await own.job.list()).length, await own.job.alerts()]).toEqual([2, []]);
    await api.resetRetention(own.job.id, hub.admin);
    expect(await api.getRetention(own.job.id, hub.admin)).toEqual({ enabled: true, keep_days: 30 });
  });
});
