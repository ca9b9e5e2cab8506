import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as api from '@hostkeep/api-client';
import { BackupJob, eventually, packageBytes, seededBytes, seededRandom, treeOf } from '@hostkeep/testing';
import { AGENTS, Rig } from './rig';

const SETTLE_MS = 150_000;
/** Long enough for a fault to land inside the work. */
const PAUSE = '/bin/sleep 0.4';

/** Starts a rollout, backups and deletes, strikes while they run, and then checks each that the hub had accepted. */
export async function runCampaign(database: 'sqlite' | 'postgres', seed: number, rounds: number) {
  const [rig, pick] = [new Rig(), seededRandom(seed)];
  const totals: Record<string, number> = {};
  const count = (what: string) => (totals[what] = (totals[what] ?? 0) + 1);
  try {
    await rig.start(database);
    const { admin, scratch } = rig;
    const [base, marks] = [scratch.path('base'), scratch.write('marks', '')];
    const commands = { before: `echo $HOSTKEEP_RUN_ID >> ${marks}; ${PAUSE}` };
    const source = scratch.write('source', seededBytes(seed, 300_000));
    mkdirSync(base);
    const jobs = await Promise.all(
      rig.agents.map(({ hostId }) =>
        BackupJob.create(admin, hostId, [source], { type: 'local_dir', base_dir: base }, { commands }),
      ),
    );
    const pinned = await Promise.all(jobs.map((job) => job.backUp()));
    for (const [index, job] of jobs.entries()) await api.pinSnapshot(job.id, pinned[index]!, admin);
    const oldest = (await api.listOperations({ limit: 1 }, admin)).items[0]!.id;

    /** Null if the hub did not take it. It may say no, or be away, but never fail. */
    const attempt = async <Reply>(call: () => Promise<Reply>) => {
      await sleep(pick(800));
      return call().catch((error) => {
        assert.notEqual(error.response?.status, 500, `${error.config?.url} failed.`);
        return (count('calls refused or cut'), null);
      });
    };

    for (let round = 0; round < rounds; round++) {
      const faults = Object.entries(rig.faults(pick));
      const [fault, strike] = faults[round % faults.length]!;
      const version = `1.${round}`;
      const module = {
        name: 'app',
        src: 'app',
        dst: `${rig.opt}/app`,
        post_cmds: [`echo ${version} >> ${rig.opt}/marks; ${PAUSE}`],
      };
      const release = await api.uploadOtaRelease(packageBytes(version, [module], { app: version }) as never, {}, admin);
      const doomed = jobs.map((job, index) => ({ job, runId: `doomed-${round}-${index}` }));
      for (const { job, runId } of doomed) job.plant(base, runId, 1_000_000 + round);
      await Promise.all(jobs.map((job) => job.scan()));

      const [rollout, runs, deletes] = await Promise.all([
        attempt(() =>
          api.startOtaRollout({ release_id: release.id, confirm: version, tags: ['rig'], batch_size: 2 }, admin),
        ),
        Promise.all(jobs.map((job) => attempt(() => api.startRun(job.id, admin)))),
        Promise.all(
          doomed.map((one) => attempt(() => api.deleteSnapshot(one.job.id, one.runId, {}, admin).then(() => one))),
        ),
        sleep(300 + pick(1_200)).then(strike),
      ]);
      await settle(rig, jobs, `round ${round}, "${fault}"`);
      count(fault);

      const mayFail = fault === 'kill an agent';
      for (const [index, run] of runs.entries()) {
        if (!run) continue;
        const { status, error } = await api.getRun(jobs[index]!.id, run.run_id, admin);
        assert.ok(status === 'success' || mayFail, `After "${fault}" a backup ended as ${status}: ${error?.message}`);
        if (status === 'success') assert.equal((await jobs[index]!.verify(run.run_id)).status, 'succeeded');
        count(`backups: ${status}`);
      }
      for (const { job, runId } of deletes.filter((one) => one !== null)) {
        assert.equal((await api.getDeleteTask(job.id, runId, admin)).status, 'done');
        count('deletes: done');
      }
      if (rollout) {
        const { status, halted_reason: reason } = await api.getOtaRollout(rollout.id, admin);
        assert.ok(status === 'completed' || mayFail, `After "${fault}" the rollout ended as ${status}: ${reason}`);
        for (const device of (await api.listOtaRolloutDevices(rollout.id, {}, admin)).items) {
          const { app } = treeOf(rig.agents.find(({ hostId }) => hostId === device.host_id)!.opt);
          assert.equal(app === version, device.status === 'succeeded', `A device is ${device.status}, and has ${app}.`);
        }
        count(`rollouts: ${status}`);
      }
      for (const file of [marks, ...rig.agents.map(({ opt }) => `${opt}/marks`)].filter(existsSync)) {
        const lines = readFileSync(file, 'utf8').split('\n');
        assert.deepEqual(lines, [...new Set(lines)], `After "${fault}" something ran twice.`);
      }
      for (const [index, job] of jobs.entries()) {
        const present = await job.list();
        assert.deepEqual(
          readdirSync(join(base, job.id)).sort(),
          present.toSorted(),
          'The index and the target differ.',
        );
        assert.ok(present.includes(pinned[index]!));
      }
      // An agent that has lost several short connections waits ever longer before its next.
      await Promise.all(rig.agents.map((agent) => agent.stop().then(() => agent.start())));
    }
    assert.ok((await api.getOperation(oldest, admin)).finished_at);
    return totals;
  } catch (error) {
    console.error(rig.hubs.map(({ output }) => output.slice(-3_000)).join('\n---\n'));
    throw error;
  } finally {
    await rig.dispose();
  }
}

/** Until every host is back and nothing is open. A delete that failed would wait a minute, and is spared that. */
function settle({ admin }: Rig, jobs: BackupJob[], when: string) {
  const probe = async () => {
    const open: unknown[] = [...(await api.listOtaRollouts({ status: 'running' }, admin)).items];
    for (const status of ['queued', 'running'] as const)
      open.push(...(await api.listOperations({ status }, admin)).items);
    for (const job of jobs) {
      for (const run of (await api.listRuns(job.id, {}, admin)).items) {
        const task = await api
          .getDeleteTask(job.id, run.id, admin)
          .catch((error) => (error.response?.status === 404 ? null : Promise.reject(error)));
        if (task?.status === 'retrying') await api.retryDeleteNow(job.id, run.id, admin);
        if (run.status === 'running' || (task && task.status !== 'done')) open.push(task ?? run);
      }
      open.push(...(await job.list({ status: ['deleting'] })));
    }
    assert.deepEqual(open, []);
    return (await api.getHostSummary(admin)).online === AGENTS;
  };
  return eventually(`everything to end after ${when}`, probe, SETTLE_MS);
}
