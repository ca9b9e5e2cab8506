import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { distDir, workspaceRoot } from '@hostkeep/scripts';
import { NATIVE } from './images';

export const OLDER_VERSION = '0.0.1';
export const AGENT_FILE = `agent-binaries/hostkeep-agent-linux-${NATIVE}`;

/** The same source as a hub and an agent of an earlier version. It lies in dist/, where it finds node_modules. */
export function buildOlder() {
  const dir = join(distDir, 'lab-older');
  const options = {
    cwd: workspaceRoot,
    env: { ...process.env, HOSTKEEP_BUILD_DIR: dir, HOSTKEEP_BUILD_VERSION: OLDER_VERSION },
  };
  for (const app of ['api', 'agent'])
    execFileSync('npx', ['rolldown', '-c', `apps/${app}/rolldown.config.ts`], options);
  execFileSync(process.execPath, ['scripts/build-executables.js'], options);
  cpSync(join(distDir, 'web'), join(dir, 'web'), { recursive: true });
  return { hubProgram: join(dir, 'api/main.js'), agentFile: join(dir, AGENT_FILE) };
}
