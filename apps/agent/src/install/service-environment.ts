import { join } from 'node:path';
import { readTextIfPresent, writeDurably } from '@hostkeep/shell';

/** Settings that a service takes over from the shell that installs it. */
const CARRIED = /^(HOSTKEEP_(QUADLET_DIRS|OTA_\w+)|(HTTPS?|NO)_PROXY|(https?|no)_proxy)$/;

/** They go in a private file and not in the unit, which every user can read. Resolves with its path. */
export async function saveEnvironment(dir: string, env: NodeJS.ProcessEnv): Promise<string> {
  const path = join(dir, 'environment');
  await writeDurably(path, environmentFile((await readTextIfPresent(path)) ?? '', env));
  return path;
}

/** What is there stays unless it is given anew: installing again must not drop a public key. */
export function environmentFile(existing: string, env: NodeJS.ProcessEnv): string {
  const given = Object.entries(env).filter(([name, value]) => value && CARRIED.test(name));
  const kept = existing
    .split('\n')
    .filter((line) => line && !given.some(([name]) => line.trim().startsWith(`${name}=`)));
  const lines = given.map(
    ([name, value = '']) => `${name}="${value.replace(/["\\`$]/g, '\\$&').replace(/\r?\n/g, ' ')}"`,
  );
  return [...kept, ...lines].map((line) => `${line}\n`).join('');
}
