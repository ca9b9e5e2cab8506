import type { TaskContext, TaskName } from '@hostkeep/backup';
import type { LogLevel, Outcome, Progress } from '@hostkeep/contracts';

/** The executable's command, and the name of the bundle that it carries for it. */
export const WORKER = 'backup-worker';

/** One line on the worker's stdin, so that no secret is in its command line. */
export interface WorkerRequest extends Pick<TaskContext, 'workDir' | 'scratchRoot' | 'hub'> {
  name: TaskName;
  task: unknown;
}

/** One on each line of its stdout. */
export type WorkerEvent =
  | { type: 'log'; level: LogLevel; text: string }
  | { type: 'progress'; progress: Progress }
  | { type: 'touch' }
  | { type: 'end'; outcome: Outcome };
