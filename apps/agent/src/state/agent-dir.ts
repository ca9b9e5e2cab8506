import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { errorCode, readTextIfPresent } from '@hostkeep/shell';

export function agentDir(env: NodeJS.ProcessEnv = process.env): string {
  if (env.HOSTKEEP_AGENT_DIR?.trim()) return resolve(env.HOSTKEEP_AGENT_DIR.trim());
  if (process.getuid?.() === 0) return '/var/lib/hostkeep-agent';
  return join(env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'hostkeep-agent');
}

/** The agent writes this file at each welcome, so that `install` can wait for one. */
export function connectedMarker(dir: string): string {
  return join(dir, 'connected');
}

export async function makePrivateDir(dir: string): Promise<void> {
  await mkdir(dir, { recursive: true, mode: 0o700 });
}

/** A second agent on the same folder would take the first one's running deploy for a crashed one, and undo it. */
export async function lockAgentDir(dir: string): Promise<void> {
  const path = join(dir, 'agent.pid');
  const holder = await readTextIfPresent(path);
  const pid = Number.parseInt(holder ?? '');
  const inUse = new Error(`Another agent is already running on ${dir}. Stop it first.`);
  if (pid > 0 && pid !== process.pid && holder === (await identify(pid))) throw inUse;
  if (holder !== null) await rm(path, { force: true });
  await writeFile(path, (await identify(process.pid)) ?? '', { flag: 'wx' }).catch((error: unknown) => {
    throw errorCode(error) === 'EEXIST' ? inUse : error;
  });
}

/** A pid alone comes round again, above all after a reboot, so the boot and the start time go with it. */
async function identify(pid: number): Promise<string | null> {
  try {
    const [stat, boot] = await Promise.all([
      readFile(`/proc/${pid}/stat`, 'utf8'),
      readFile('/proc/sys/kernel/random/boot_id', 'utf8'),
    ]);
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? null : `${pid} ${fields[19] ?? ''} ${boot}`;
  } catch {
    return null;
  }
}
