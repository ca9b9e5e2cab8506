import { mkdirSync } from 'node:fs';
import { BackupJob } from '@hostkeep/testing';
import type { TestHub } from './test-hub';

let jobs = 0;

/** A job with a source of one file, and a folder for a target. */
export async function localJob(hub: TestHub, spec: object = {}, { nodeId = 'hub', ...job }: any = {}) {
  const name = `job${++jobs}`;
  const [source, base, dest] = ['source', 'base', 'dest'].map((part) => hub.scratch.path(name, part)) as [
    string,
    string,
    string,
  ];
  mkdirSync(source, { recursive: true });
  const write = (path: string, content: string | Buffer) => hub.scratch.write(`${name}/source/${path}`, content);
  write('file', 'one');
  const created = await BackupJob.create(hub.admin, nodeId, [source], { type: 'local_dir', base_dir: base }, spec, job);
  return { job: created, source, base, dest, write, folder: (runId = '') => `${base}/${created.id}/${runId}` };
}

/** The same, with snapshots of those ages in days. `id` gives the run of an age. */
export async function agedJob(hub: TestHub, ages: number[], spec: object = {}, options: object = {}) {
  const made = await localJob(hub, spec, options);
  const id = (age: number) => `${made.job.id}-${age}`;
  for (const age of ages) made.job.plant(made.base, id(age), Math.floor(Date.now() / 1000) - age * 86_400);
  if (ages.length > 0) await made.job.scan();
  return { ...made, id };
}
