import type { LogLevel, Progress } from '@hostkeep/contracts';

export interface TaskContext {
  /** A folder of this task's own. Whoever started the task removes it. */
  workDir: string;
  /** Never backed up. */
  scratchRoot: string;
  /** For a restore through the hub. */
  hub?: { origin: string; ca?: string };
  log: (level: LogLevel, text: string) => void;
  progress: (progress: Progress) => void;
  /** Called before the first change to the snapshot's folder. */
  touch: () => void;
}

/** In `workDir`: one line for each folder that a scan saw. */
export const FINDINGS_FILE = 'findings.jsonl';
