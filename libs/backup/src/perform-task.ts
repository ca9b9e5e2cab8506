import type {
  BackupTask,
  BrowseTask,
  JobTask,
  Outcome,
  RestoreTask,
  SnapshotTask,
  TargetTask,
} from '@hostkeep/contracts';
import { errorMessage, redact } from '@hostkeep/shell';
import { runBackup } from './backup/run-backup';
import { restoreSnapshot } from './restore/restore-snapshot';
import { discardStaged } from './restore/staging';
import { browseSnapshot } from './snapshot/browse-snapshot';
import { deleteSnapshot } from './snapshot/delete-snapshot';
import { scanTarget } from './snapshot/scan-target';
import { verifySnapshot } from './snapshot/verify-snapshot';
import { Refusal, StorageError } from './storage-error';
import { testTarget } from './stores/test-target';
import type { TaskContext } from './task-context';

const TASKS = {
  backup: (task: BackupTask, context: TaskContext) => runBackup(task, context),
  restore: (task: RestoreTask, context: TaskContext) => restoreSnapshot(task, context),
  discard: (task: RestoreTask, context: TaskContext) => discardStaged(task.dest_dir, context.workDir),
  verify: (task: SnapshotTask, context: TaskContext) => verifySnapshot(task, context),
  browse: (task: BrowseTask, context: TaskContext) => browseSnapshot(task, context),
  delete: (task: SnapshotTask, context: TaskContext) => deleteSnapshot(task, context, false),
  cleanup: (task: SnapshotTask, context: TaskContext) => deleteSnapshot(task, context, true),
  scan: (task: JobTask, context: TaskContext) => scanTarget(task, context),
  test: (task: TargetTask) => testTarget(task),
};
export type TaskName = keyof typeof TASKS;

/** For a process of its own, which ends with the task: much of the work blocks, and a failure leaves files open. */
export async function performTask(name: TaskName, task: unknown, context: TaskContext): Promise<Outcome> {
  try {
    return { status: 'succeeded', result: { ...(await TASKS[name](task as never, context)) } };
  } catch (error) {
    const code = error instanceof StorageError ? error.kind : error instanceof Refusal ? error.code : 'unknown';
    return { status: 'failed', error: { code, message: redact(errorMessage(error)) } };
  }
}
