import type { BackupTask, OperationContext } from '@hostkeep/contracts';
import { errorMessage, LocalShell } from '@hostkeep/shell';

const DEFAULT_TIMEOUT_SECONDS = 3_600;

/** Runs the job's command for before or after, if it has one. Resolves with what went wrong, or null. */
export async function runJobCommand(
  when: 'before' | 'after',
  { commands, job_id: jobId, run_id: runId }: BackupTask,
  context: OperationContext,
  status = '',
): Promise<string | null> {
  const command = commands?.[when];
  if (!command) return null;
  context.log('info', `Running the command for ${when} the backup`);
  context.progress({ done: 0, total: 0, step: `${when}_command`, subject: '' });
  const env = { ...process.env, HOSTKEEP_JOB_ID: jobId, HOSTKEEP_RUN_ID: runId, HOSTKEEP_BACKUP_STATUS: status };
  try {
    // The command may hold a password, so it is in no command line and no message.
    const { code } = await new LocalShell({ ...env, HOSTKEEP_COMMAND: command }).run(
      ['/bin/sh', '-c', 'eval "$HOSTKEEP_COMMAND"'],
      {
        timeoutMs: (commands.timeout_seconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000,
        // What the first command stopped, the second starts again, so a cancel must not end it.
        signal: when === 'before' ? context.signal : undefined,
        stopsChildren: true,
        onLine: (line) => context.log('output', line),
      },
    );
    return code === 0 ? null : `The command for ${when} the backup exited with code ${code}.`;
  } catch (error) {
    return `The command for ${when} the backup ${errorMessage(error).replace(/^".*" /, '')}.`;
  }
}
