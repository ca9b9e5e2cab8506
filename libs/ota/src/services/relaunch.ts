import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import * as v from 'valibot';
import { launchSchema } from './service';

/**
 * Starts a process as it ran before. This gives up the caller's own privileges first, for good, so it runs in a
 * process of its own: nothing that the other user chose, such as a variable or a path, is ever used as root.
 */
export async function relaunch(json: string): Promise<void> {
  const { program, argv, cwd, env, uid, gid, groups, umask, outputs } = v.parse(launchSchema, JSON.parse(json));
  if (process.getuid?.() === 0) {
    process.setgroups?.(groups);
    process.setgid?.(gid);
    process.setuid?.(uid);
  }
  process.umask(umask);
  const [argv0, ...args] = argv;
  const child = spawn(program, args, { argv0, cwd, env, detached: true, stdio: ['ignore', ...outputs.map(reopen)] });
  await once(child, 'spawn');
  child.unref();
}

function reopen(path: string | null): number | 'ignore' {
  try {
    return path ? openSync(path, 'a') : 'ignore';
  } catch {
    return 'ignore';
  }
}
