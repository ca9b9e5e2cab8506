import { spawn } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { isSea } from 'node:sea';
import type { OperationContext, Outcome } from '@hostkeep/contracts';
import { failed } from '@hostkeep/runner';
import { errorMessage } from '@hostkeep/shell';
import { WORKER, type WorkerEvent, type WorkerRequest } from './worker-protocol';

export type Watcher = Partial<Pick<OperationContext, 'signal' | 'log' | 'progress'>>;

export interface WorkerEnd {
  outcome: Outcome;
  /** False only if the worker is known to have changed nothing in the snapshot's folder. */
  hasTouched: boolean;
}

/** Resolves once the process is gone. A cancel kills it: nothing that it does depends on a clean end. */
export function runWorker(request: WorkerRequest, { signal, log, progress }: Watcher): Promise<WorkerEnd> {
  const program = workerProgram();
  if (!existsSync(program)) {
    const outcome = failed(
      'config',
      `Backups are made by the agent's executable, and ${program} is missing. Run "npm run build".`,
    );
    return Promise.resolve({ outcome, hasTouched: false });
  }
  return new Promise((resolve) => {
    const child = spawn(program, [WORKER], { cwd: '/', argv0: 'hostkeep-agent', signal, killSignal: 'SIGKILL' });
    let outcome: Outcome | undefined;
    let [hasTouched, said] = [false, ''];
    child.on('error', (error) => (said = errorMessage(error)));
    child.stderr.on('data', (chunk: Buffer) => (said = (said + chunk.toString()).slice(-500)));
    child.stdin.on('error', () => undefined).write(`${JSON.stringify(request)}\n`);
    createInterface({ input: child.stdout }).on('line', (line) => {
      const event = parseEvent(line);
      if (event?.type === 'log') log?.(event.level, event.text);
      else if (event?.type === 'progress') progress?.(event.progress);
      else if (event?.type === 'touch') hasTouched = true;
      else outcome = event?.outcome;
    });
    child.on('close', (code, killedBy) => {
      const crash = failed('unknown', `The backup process ended with ${killedBy ?? `code ${code}`}. ${said}`.trim());
      resolve({ outcome: outcome ?? (signal?.aborted ? { status: 'cancelled' } : crash), hasTouched });
    });
  });
}

/** A kill can cut the last line short. */
function parseEvent(line: string): WorkerEvent | undefined {
  try {
    return JSON.parse(line) as WorkerEvent;
  } catch {
    return undefined;
  }
}

/** As a script, which is how host `hub` runs it, the agent may be on a Node without zstd. */
function workerProgram(): string {
  if (isSea()) return '/proc/self/exe';
  const arch = process.arch === 'x64' ? 'amd64' : process.arch;
  return join(realpathSync(process.argv[1] ?? ''), `../../agent-binaries/hostkeep-agent-linux-${arch}`);
}
