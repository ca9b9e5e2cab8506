// A bundle of its own inside the executable, so that the resident agent holds none of it.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setFlagsFromString } from 'node:v8';
import { performTask } from '@hostkeep/backup';
import type { WorkerEvent, WorkerRequest } from './worker-protocol';

function emit(event: WorkerEvent, done?: () => void): void {
  process.stdout.write(`${JSON.stringify(event)}\n`, done);
}

async function main(): Promise<void> {
  // The executable's flags are those of a program that mostly waits.
  for (const flag of ['--turbofan', '--maglev', '--no-optimize-for-size']) setFlagsFromString(flag);
  // The end of stdin is the end of the agent, and nobody would record what was done after it.
  const lines = createInterface({ input: process.stdin }).once('close', () => process.exit(1));
  const [line] = (await once(lines, 'line')) as [string];
  const { name, task, ...places } = JSON.parse(line) as WorkerRequest;
  const outcome = await performTask(name, task, {
    ...places,
    log: (level, text) => emit({ type: 'log', level, text }),
    progress: (progress) => emit({ type: 'progress', progress }),
    touch: () => emit({ type: 'touch' }),
  });
  emit({ type: 'end', outcome }, () => process.exit(0));
}

void main();
