import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BACKUP_ID, type JobTask, type ScanFinding } from '@hostkeep/contracts';
import { Refusal } from '../storage-error';
import { openStore, TRIES } from '../stores/open-store';
import { FINDINGS_FILE, type TaskContext } from '../task-context';
import { examine, snapshotKey } from './snapshot-folder';

const AT_ONCE = 8;

/** Looks into each folder of a job, and changes nothing. */
export async function scanTarget(task: JobTask, context: TaskContext): Promise<{ folders: number }> {
  const { job_id: jobId } = task;
  const store = openStore(task, TRIES.patient);
  const listing = await store.list(jobId);
  if (!listing) await store.requireReachable(jobId);
  const runIds = (listing ?? [])
    .filter(({ name, isFolder }) => isFolder && BACKUP_ID.test(name))
    .map(({ name }) => name);

  const look = async (runId: string): Promise<ScanFinding> => {
    const id = { job_id: jobId, run_id: runId };
    const facts = await examine(store, id, (await store.list(snapshotKey(id))) ?? []).catch((error: unknown) => {
      if (error instanceof Refusal) return error.message;
      throw error;
    });
    if (typeof facts !== 'string') return { run_id: runId, snapshot: facts };
    context.log('output', `${runId} is not a whole snapshot. ${facts}`);
    return { run_id: runId };
  };
  const path = join(context.workDir, FINDINGS_FILE);
  writeFileSync(path, '');
  for (let done = 0; done < runIds.length; done += AT_ONCE) {
    if (done % (25 * AT_ONCE) === 0) context.progress({ done, total: runIds.length, step: 'scan', subject: '' });
    const findings = await Promise.all(runIds.slice(done, done + AT_ONCE).map(look));
    appendFileSync(path, findings.map((finding) => `${JSON.stringify(finding)}\n`).join(''));
  }
  context.log('info', `Looked into ${runIds.length} folders of ${store.describe(jobId)}`);
  return { folders: runIds.length };
}
