import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { FINDINGS_FILE, type TaskName } from '@hostkeep/backup';
import {
  type BackupTask,
  familyRefusal,
  type OperationContext,
  type OperationFamily,
  type Outcome,
  type QueryReply,
  type QueryRequest,
  type ScanFinding,
} from '@hostkeep/contracts';
import { failed, QueryRefusal } from '@hostkeep/runner';
import type { HubAddress } from '../connection/hub-address';
import { runJobCommand } from './job-commands';
import { runWorker, type Watcher, type WorkerEnd } from './run-worker';

const MAX_QUESTIONS_AT_ONCE = 4;
const QUESTION_LIMIT_MS = 55_000;
const FINDINGS_BYTES = 1024 * 1024;
const INTERRUPTED = 'The agent restarted before it was done.';

export interface BackupHostOptions {
  /** Has a folder for each task under way. */
  scratchRoot: string;
  hub: HubAddress;
  accepts: OperationFamily[];
}

/** How far a backup had come. */
type Stage = 'before' | 'backup' | 'after';

/** Starts a worker for each task, and does what must happen however that ends. */
export class BackupHost {
  private questions = 0;

  constructor(private readonly options: BackupHostOptions) {}

  async backup(task: BackupTask, context: OperationContext<Stage>): Promise<Outcome> {
    if (!this.mayRunCommands(task))
      return untouched(failed('refused_by_host', familyRefusal('This host', 'backup_commands')));
    await context.checkpoint('before');
    const obstacle = await runJobCommand('before', task, context);
    let outcome = untouched(
      context.signal.aborted ? { status: 'cancelled' } : failed('before_command_failed', obstacle ?? ''),
    );
    try {
      if (!obstacle) {
        await context.checkpoint('backup');
        outcome = await this.perform('backup', task, context);
      }
    } finally {
      outcome = await this.afterBackup(task, context, outcome);
    }
    return outcome;
  }

  /** The hub finds out whether the snapshot was finished, when it clears the leftovers. */
  async recoverBackup(task: BackupTask, stage: Stage | undefined, context: OperationContext<Stage>): Promise<Outcome> {
    await this.clear(context.id);
    const outcome = failed('interrupted', INTERRUPTED);
    if (stage === 'after')
      context.log('warning', 'The command for after the backup was cut short, and is not run again');
    if (!stage || stage === 'after' || !this.mayRunCommands(task)) return stage ? outcome : untouched(outcome);
    return this.afterBackup(task, context, stage === 'before' ? untouched(outcome) : outcome);
  }

  async restore(task: unknown, context: OperationContext): Promise<Outcome> {
    const { outcome } = await this.work('restore', task, context.id, context);
    if (outcome.status === 'succeeded') await this.clear(context.id);
    else await this.discard(task, context);
    return outcome;
  }

  async recoverRestore(task: unknown, context: OperationContext): Promise<Outcome> {
    await this.discard(task, context);
    return failed(
      'interrupted',
      `${INTERRUPTED} If that was in its last moments, some files are in place. Restore again.`,
    );
  }

  /** Its findings stay for the hub to fetch. */
  async scan(task: unknown, context: OperationContext): Promise<Outcome> {
    const { outcome } = await this.work('scan', task, context.id, context);
    if (outcome.status !== 'succeeded') await this.clear(context.id);
    return outcome;
  }

  async perform(name: TaskName, task: unknown, context: OperationContext): Promise<Outcome> {
    const { outcome, hasTouched } = await this.work(name, task, context.id, context);
    await this.clear(context.id);
    return outcome.status === 'succeeded' || hasTouched ? outcome : untouched(outcome);
  }

  async ask<Answer>(name: TaskName, task: unknown): Promise<Answer> {
    if (this.questions >= MAX_QUESTIONS_AT_ONCE)
      throw new QueryRefusal('host_busy', 'The host is busy with other requests. Try again.');
    const id = randomUUID();
    this.questions++;
    const { outcome } = await this.work(name, task, id, { signal: AbortSignal.timeout(QUESTION_LIMIT_MS) }).finally(
      () => {
        this.questions--;
        return this.clear(id);
      },
    );
    if (outcome.status === 'succeeded') return outcome.result as Answer;
    throw new QueryRefusal(
      outcome.error?.code ?? 'network',
      outcome.error?.message ?? `The target took more than ${QUESTION_LIMIT_MS / 1000} s.`,
    );
  }

  async findings({ operation_id: id, offset }: QueryRequest<'scan_findings'>): Promise<QueryReply<'scan_findings'>> {
    const file = await open(join(this.options.scratchRoot, id, FINDINGS_FILE));
    const { buffer, bytesRead } = await file
      .read(Buffer.alloc(FINDINGS_BYTES), 0, FINDINGS_BYTES, offset)
      .finally(() => file.close());
    const length = buffer.lastIndexOf('\n') + 1;
    const findings = buffer
      .toString('utf8', 0, length)
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line) as ScanFinding);
    return { findings, next_offset: bytesRead === FINDINGS_BYTES && length > 0 ? offset + length : null };
  }

  /** Removes the folders of tasks that the agent no longer has in its journal. */
  async tidy(journaled: () => string[]): Promise<void> {
    const ids = await readdir(this.options.scratchRoot).catch(() => []);
    for (const id of ids) if (!journaled().includes(id) && this.questions === 0) await this.clear(id);
  }

  private async afterBackup(task: BackupTask, context: OperationContext<Stage>, outcome: Outcome): Promise<Outcome> {
    if (!task.commands?.after) return outcome;
    // A full disk must not keep a database stopped.
    await context.checkpoint('after').catch(() => undefined);
    const problem = await runJobCommand('after', task, context, outcome.status);
    if (!problem) return outcome;
    context.log('error', problem);
    return { ...outcome, result: { ...outcome.result, after_command_error: problem } };
  }

  private async discard(task: unknown, context: OperationContext): Promise<void> {
    const { outcome } = await this.work('discard', task, context.id, {});
    if (outcome.error)
      context.log('warning', `Files named .hostkeep-restore-* are left at the destination. ${outcome.error.message}`);
    await this.clear(context.id);
  }

  private async work(name: TaskName, task: unknown, id: string, watcher: Watcher): Promise<WorkerEnd> {
    const { scratchRoot, hub } = this.options;
    const workDir = join(scratchRoot, id);
    await mkdir(workDir, { recursive: true, mode: 0o700 });
    return runWorker({ name, task, workDir, scratchRoot, hub }, watcher);
  }

  private clear(id: string): Promise<void> {
    return rm(join(this.options.scratchRoot, id), { recursive: true, force: true });
  }

  private mayRunCommands({ commands }: BackupTask): boolean {
    return !(commands?.before || commands?.after) || this.options.accepts.includes('backup_commands');
  }
}

/** Tells the hub that the target is as it was. */
function untouched(outcome: Outcome): Outcome {
  return { ...outcome, result: { is_untouched: true } };
}
