import { join } from 'node:path';
import type { BackupResult, BackupTask } from '@hostkeep/contracts';
import { sha256 } from '../files/bytes';
import { COMPLETE, factsOf, INDEX, type Manifest, MANIFEST } from '../format/manifest';
import { requireFiles, snapshotKey } from '../snapshot/snapshot-folder';
import { StorageError } from '../storage-error';
import { notMounted } from '../stores/local-store';
import { openStore, TRIES } from '../stores/open-store';
import { bodyOf, type Store } from '../stores/store';
import type { TaskContext } from '../task-context';
import { excluder } from './exclude';
import { IndexSpool } from './index-spool';
import { Tally } from './tally';
import { requireSources, walkSources } from './walk-sources';
import { writeArchive } from './write-archive';
import { writeRawTree } from './write-raw-tree';

const DEFAULT_SPLIT_BYTES = 8 * 1024 * 1024;

/** Everything else is on the target, and checked, before complete.json is written. */
export async function runBackup(task: BackupTask, context: TaskContext): Promise<BackupResult> {
  const { paths, target, format, recipient, job_id: jobId, run_id: runId } = task;
  const [store, key, startedAt] = [openStore(task, TRIES.patient), snapshotKey(task), new Date().toISOString()];
  const isExcluded = excluder(task.exclude);
  requireSources(paths);
  await prepareFolder(store, task, context);

  const [tally, index] = [new Tally(context, 'backup', task.expected_bytes), new IndexSpool(context.workDir)];
  const ownFolders = target.type === 'local_dir' ? [target.base_dir, join(target.base_dir, jobId)] : [];
  const found = walkSources({ paths, isExcluded, avoid: [context.scratchRoot, ...ownFolders], tally });
  const payload = { found, index, tally, store, key };
  const splitBytes = format === 'archive_v1' ? (task.split_bytes ?? DEFAULT_SPLIT_BYTES) : null;
  const artifacts = splitBytes
    ? await writeArchive(payload, splitBytes, recipient)
    : await writeRawTree(payload).then(() => []);

  const [indexName, packed] = [recipient ? `${INDEX}.age` : INDEX, await index.pack(recipient)] as const;
  await store.put(`${key}/${indexName}`, packed);
  const { files, dirs, bytes, sources, problems, problemCount } = tally;
  const manifest: Manifest = {
    format_version: 1,
    job_id: jobId,
    run_id: runId,
    started_at: startedAt,
    ended_at: new Date().toISOString(),
    pipeline: {
      format,
      tar: splitBytes ? 'pax' : 'none',
      compression: splitBytes ? 'zstd' : 'none',
      encryption: recipient ? 'age' : 'none',
      split_bytes: splitBytes,
      recipient,
    },
    artifacts,
    entry_index: { name: indexName, count: index.count, size: packed.size, hash_alg: 'sha256', hash: packed.sha256 },
    stats: { files, dirs, bytes, problems: problemCount, sources, incomplete: index.incomplete },
  };
  const hash = await putJson(store, `${key}/${MANIFEST}`, manifest);
  for (const folder of [key, jobId, '']) await store.settle(folder);
  requireFiles((await store.list(key)) ?? [], manifest);
  await putJson(store, `${key}/${COMPLETE}`, {
    format_version: 1,
    job_id: jobId,
    run_id: runId,
    manifest_sha256: hash,
  });
  await store.settle(key);

  const snapshot = factsOf(manifest, hash);
  context.log('info', `Stored ${tally.describe()}, as ${snapshot.transfer_bytes}`);
  return { snapshot, problems };
}

async function prepareFolder(store: Store, task: BackupTask, context: TaskContext): Promise<void> {
  const key = snapshotKey(task);
  // Otherwise the backup would fill the disk that the mount point is on.
  if (task.has_snapshots && task.target.type === 'local_dir' && !(await store.list(task.job_id)))
    throw notMounted(store.describe(task.job_id));
  await store.makeFolder(task.job_id);
  if (await store.list(key)) throw new StorageError('config', `${store.describe(key)} exists already.`);
  context.touch();
  await store.makeFolder(key);
  context.log('info', `Backing up ${task.paths.join(', ')} to ${store.describe(key)}`);
}

async function putJson(store: Store, key: string, value: object): Promise<string> {
  const bytes = Buffer.from(`${JSON.stringify(value, null, 2)}\n`);
  const hash = sha256(bytes);
  await store.put(key, bodyOf(bytes, hash));
  return hash;
}
