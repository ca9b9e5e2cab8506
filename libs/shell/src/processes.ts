import { readFileSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { readTextIfPresent } from './durable-file';
import { errorCode } from './error-message';

export interface ProcessFacts {
  pid: number;
  parentPid: number;
  /** At most 15 characters. */
  name: string;
  /** In ticks since the boot. A pid comes round again, and this tells the two apart. */
  startTime: string;
}

/** Null once the process has ended, even if its parent has not collected it. */
export function processFacts(pid: number): ProcessFacts | null {
  const stat = readProc(`${pid}/stat`);
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (!stat || fields[0] === 'Z') return null;
  const name = stat.slice(stat.indexOf('(') + 1, stat.lastIndexOf(')'));
  return { pid, parentPid: Number(fields[1]), name, startTime: fields[19] ?? '' };
}

/** Empty if it cannot be read. */
export function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

export function bootId(): string {
  return readProc('sys/kernel/random/boot_id').trim();
}

/** False if the process is gone, or is not ours to signal. */
export function sendSignal(pid: number, signal: NodeJS.Signals): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

/** False if a process that still runs holds it. The lock ends with this process. */
export async function takeLock(path: string): Promise<boolean> {
  const holder = await readTextIfPresent(path);
  const pid = Number.parseInt(holder ?? '');
  if (pid > 0 && pid !== process.pid && holder === identify(pid)) return false;
  if (holder !== null) await rm(path, { force: true });
  try {
    await writeFile(path, identify(process.pid) ?? '', { flag: 'wx' });
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    // A full disk must not keep a program from starting, and from saying that the disk is full.
    if (errorCode(error) !== 'ENOSPC') throw error;
  }
  return true;
}

function identify(pid: number): string | null {
  const facts = processFacts(pid);
  return facts && `${pid} ${facts.startTime} ${bootId()}`;
}
