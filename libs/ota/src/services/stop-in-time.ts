import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../device/rotating-log';

const TERM_WAIT_MS = 10_000;
const KILL_WAIT_MS = 3_000;
const POLL_MS = 50;

export interface Stoppable {
  name: string;
  terminate(): unknown;
  kill(): unknown;
  isStopped(): boolean | Promise<boolean>;
}

/** SIGTERM, ten seconds, SIGKILL. False if it still runs. */
export async function stopInTime(target: Stoppable, log: Log): Promise<boolean> {
  log('INFO', `Stopping ${target.name} with SIGTERM`);
  await target.terminate();
  if (await within(TERM_WAIT_MS, () => target.isStopped())) return true;
  log('WARN', `${target.name} still runs after ${TERM_WAIT_MS / 1000} s. Sending SIGKILL`);
  await target.kill();
  return within(KILL_WAIT_MS, () => target.isStopped());
}

export async function within(limitMs: number, isDone: () => boolean | Promise<boolean>): Promise<boolean> {
  for (const since = performance.now(); !(await isDone()); await sleep(POLL_MS))
    if (performance.now() - since > limitMs) return false;
  return true;
}
