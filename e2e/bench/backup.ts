import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as api from '@hostkeep/api-client';
import { AgentProcess, BackupJob, eventually, HubProcess, Scratch, seededBytes, seededRandom } from '@hostkeep/testing';
import { runTool } from '../lab/storage/tools';
import { type Figure, megabytes, ms, percentile, timeMs } from './measure';

const ROUNDS = 5;

const flushDisk = () => runTool('/bin/sync', []);

/** 15 kB for each file on average: most are small, and one in fifty is large. Two thirds of the bytes are text. */
function writeTree(root: string, files: number, scale = 1) {
  const random = seededRandom('tree');
  const words = Array.from({ length: 4_000 }, (_, index) => seededBytes(index, 2 + (index % 5)).toString('base64url'));
  const picks = new Uint16Array(new Uint8Array(seededBytes('text', 8e6)).buffer);
  const text = Buffer.from(
    Array.from(picks, (pick) => words[Math.floor((pick / 65_536) ** 3 * words.length)]).join(' '),
  );
  const sizes = Array.from({ length: files }, (_, index) => (index % 50 === 0 ? 1 + random(1e6) : 1 + random(10_000)));
  const factor = (files * 15_000 * scale) / sizes.reduce((sum, size) => sum + size);
  for (const [index, drawn] of sizes.entries()) {
    const [folder, size] = [
      join(root, `d${Math.floor(index / 2_000)}`, `d${Math.floor(index / 40)}`),
      Math.round(drawn * factor),
    ];
    if (index % 40 === 0) mkdirSync(folder, { recursive: true });
    const start = random(text.length - size);
    writeFileSync(
      join(folder, `file-${index}.dat`),
      index % 3 === 0 ? seededBytes(index, size) : text.subarray(start, start + size),
    );
  }
  return root;
}

async function withAgent<Result>(work: (hub: HubProcess, agent: AgentProcess, scratch: Scratch) => Promise<Result>) {
  const [hub, scratch] = [await HubProcess.start(), new Scratch()];
  const agent = await AgentProcess.enroll(hub.admin);
  try {
    return await work(hub, agent, scratch);
  } finally {
    await Promise.all([agent.dispose(), hub.dispose()]);
    scratch.remove();
  }
}

/** From the request to the end that the hub recorded, so that no polling is in it. */
async function durationOf(hub: HubProcess, start: () => Promise<{ operation_id: string }>) {
  const startedAt = Date.now();
  const { operation_id: id } = await start();
  const ended = async () => {
    await new Promise((resolve) => setTimeout(resolve, 500));
    const operation = await api.getOperation(id, hub.admin);
    return operation.finished_at ? operation : null;
  };
  const { error, finished_at: finishedAt } = await eventually('the operation', ended, 900_000);
  if (error) throw new Error(error.message);
  return Date.parse(finishedAt!) - startedAt;
}

export function benchBackupSpeed(): Promise<Figure[]> {
  return withAgent(async (hub, agent, scratch) => {
    const source = writeTree(scratch.path('source'), 20_000);
    const job = await BackupJob.create(hub.admin, agent.hostId, [source], {
      type: 'local_dir',
      base_dir: scratch.path('base'),
    });
    const times: Record<string, number[]> = {};
    const record = async (name: string, work: () => Promise<number>) => {
      await flushDisk();
      (times[name] ??= []).push(await work());
    };
    for (let round = 0; round < ROUNDS; round++) {
      // Nothing is removed between rounds: ext4 is slow to reuse inodes that it has just freed.
      const at = (name: string) => scratch.path(`${name}${round}`);
      const env = { RESTIC_REPOSITORY: at('repo'), RESTIC_PASSWORD: 'bench', RESTIC_CACHE_DIR: at('cache') };
      const sh = (script: string) => () => timeMs(() => runTool('/bin/bash', ['-eo', 'pipefail', '-c', script], env));
      await sh('restic init')();
      await record('backup', () => durationOf(hub, () => api.startRun(job.id, hub.admin)));
      await record('backup tar', sh(`tar c -C / ${source.slice(1)} | zstd -3 -qo ${at('archive')}`));
      await record('backup restic', sh(`restic backup -q ${source}`));
      const [runId] = await job.list();
      await record('restore', () =>
        durationOf(hub, () => api.restoreSnapshot(job.id, runId!, { dest_dir: at('ours') }, hub.admin)),
      );
      await record('restore tar', sh(`mkdir ${at('tar')}; zstd -dc ${at('archive')} | tar x -C ${at('tar')}`));
      await record('restore restic', sh(`restic restore -q latest --target ${at('restic')}`));
      execFileSync('diff', ['-rq', source, at('ours') + source]);
    }
    return ['backup', 'restore'].flatMap((step) => {
      const [ours, tar, restic] = ['', ' tar', ' restic'].map((peer) => percentile(times[step + peer]!, 0.5)) as [
        number,
        number,
        number,
      ];
      const ratio = (peer: number) => `${ms(ours)} / ${ms(peer)} = ${(ours / peer).toFixed(2)}`;
      return [
        {
          what: `The ${step} of 20,000 files and 300 MB / restic`,
          value: ratio(restic),
          target: 'under 1',
          isMet: ours < restic,
        },
        { what: 'The same / tar and zstd -3', value: ratio(tar), target: '1.5 at most', isMet: ours <= 1.5 * tar },
      ];
    });
  });
}

/** The highest RSS that the kernel saw for any child of the agent. */
async function peakOfWorker(agent: AgentProcess, work: () => Promise<unknown>) {
  const { pid } = agent.child!;
  let peak = 0;
  const timer = setInterval(() => {
    try {
      for (const child of readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean))
        peak = Math.max(
          peak,
          1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child}/status`, 'utf8'))?.[1] ?? 0),
        );
    } catch {
      // It ended between the two reads.
    }
  }, 10);
  await work().finally(() => clearInterval(timer));
  return peak;
}

export function benchBackupMemory(): Promise<Figure[]> {
  return withAgent(async (hub, agent, scratch) => {
    const figures: Figure[] = [];
    for (const files of [20_000, 200_000]) {
      const source = writeTree(scratch.path('work/source'), files);
      await flushDisk();
      const job = await BackupJob.create(hub.admin, agent.hostId, [source], {
        type: 'local_dir',
        base_dir: scratch.path('work/base'),
      });
      const backup = await peakOfWorker(agent, () => durationOf(hub, () => api.startRun(job.id, hub.admin)));
      const [runId] = await job.list();
      const restore = await peakOfWorker(agent, () =>
        durationOf(hub, () => api.restoreSnapshot(job.id, runId!, { dest_dir: scratch.path('work/dest') }, hub.admin)),
      );
      const limit = files === 20_000 ? 150e6 : 300e6;
      figures.push({
        what: `Peak RSS with ${files.toLocaleString('en')} files: backup, restore`,
        value: `${megabytes(backup)}, ${megabytes(restore)}`,
        target: `under ${limit / 1e6} MB`,
        isMet: Math.max(backup, restore) < limit,
      });
      rmSync(scratch.path('work'), { recursive: true });
    }
    return figures;
  });
}

export function benchLargeIndex(): Promise<Figure[]> {
  return withAgent(async (hub, agent, scratch) => {
    const job = await BackupJob.create(hub.admin, agent.hostId, ['/nowhere'], {
      type: 'local_dir',
      base_dir: scratch.path('base'),
    });
    const now = Math.floor(Date.now() / 1000);
    for (let hours = 0; hours < 100_000; hours++)
      job.plant(scratch.path('base'), String(hours).padStart(26, '0'), now - hours * 3_600);
    await flushDisk();
    const scan = await timeMs(() => job.scan());
    const retention = {
      keep_last: 10,
      keep_hourly: 48,
      keep_daily: 30,
      keep_weekly: 12,
      keep_monthly: 24,
      keep_yearly: 50,
      timezone: 'Europe/Paris',
    };
    const plans: number[] = [];
    for (let round = 0; round < 9; round++) {
      plans.push(
        await timeMs(async () => {
          const { keep_total: kept, delete_total: dropped } = await api.previewRetention(
            job.id,
            { retention },
            hub.admin,
          );
          if (kept + dropped !== 100_000) throw new Error(`The plan has ${kept + dropped} snapshots.`);
        }),
      );
    }
    const pages: number[] = [];
    let cursor: string | undefined;
    for (let page = 0; page < 500; page++) {
      const query: api.ListSnapshotsParams = {
        cursor,
        status: ['present', 'deleting', 'missing', 'error'],
        to: now - 40_000 * 3_600 * (page % 2),
      };
      pages.push(await timeMs(async () => (cursor = (await api.listSnapshots(job.id, query, hub.admin)).next_cursor!)));
    }
    const [plan, p99] = [percentile(plans, 0.5), percentile(pages, 0.99)];
    return [
      { what: 'Scan of 100,000 snapshots into an empty index', value: ms(scan) },
      {
        what: 'Retention plan for them: median, worst of 9',
        value: `${ms(plan)}, ${ms(Math.max(...plans))}`,
        target: 'under 1 s',
        isMet: plan < 1_000,
      },
      {
        what: 'A page of their list: median, p99',
        value: `${ms(percentile(pages, 0.5))}, ${ms(p99)}`,
        target: 'under 50 ms',
        isMet: p99 < 50,
      },
    ];
  });
}
