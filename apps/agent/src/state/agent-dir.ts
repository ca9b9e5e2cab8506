import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { takeLock } from '@hostkeep/shell';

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
  if (!(await takeLock(join(dir, 'agent.pid'))))
    throw new Error(`Another agent is already running on ${dir}. Stop it first.`);
}
