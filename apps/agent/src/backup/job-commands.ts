import type { BackupTask, OperationContext } from '@hostkeep/contracts';
import { runCommand } from '../local-commands/run-command';

/** Runs the job's command for before or after, if it has one. Resolves with what went wrong, or null. */
export async function runJobCommand(
  when: 'before' | 'after',
  { commands, job_id: jobId, run_id: runId }: BackupTask,
  { log, progress, signal }: OperationContext,
  status = '',
): Promise<string | null> {
  const command = commands?.[when];
  if (!command) return null;
  log('info', `Running the command for ${when} the backup`);
  progress({ done: 0, total: 0, step: `${when}_command`, subject: '' });
  const problem = await runCommand(command, {
    log,
    env: { HOSTKEEP_JOB_ID: jobId, HOSTKEEP_RUN_ID: runId, HOSTKEEP_BACKUP_STATUS: status },
    timeoutSeconds: commands.timeout_seconds,
    // What the first command stopped, the second starts again, so a cancel must not end it.
    signal: when === 'before' ? signal : undefined,
  });
  return problem && `The command for ${when} the backup ${problem}.`;
}
