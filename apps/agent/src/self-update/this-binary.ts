import { statSync } from 'node:fs';
import { isSea } from 'node:sea';
import { GUARDED_VARIABLE } from './guard-script';
import { swapOnLinux } from './swap-linux';
import { swapOnWindows } from './swap-windows';
import { updateFiles } from './update-files';
import type { SelfUpdate } from './update-handler';

/** How the running program replaces itself. */
export function thisBinary(agentDir: string): Omit<SelfUpdate, 'hub' | 'token' | 'os' | 'arch' | 'exit'> {
  return {
    files: updateFiles(process.execPath, agentDir),
    obstacle: findObstacle(),
    swap: process.platform === 'win32' ? swapOnWindows : swapOnLinux,
    probationMs: 10_000,
    stallMs: 30_000,
    firstPauseMs: 500,
  };
}

function findObstacle(): string | null {
  if (!isSea())
    return 'This agent runs as a script under Node, so it cannot replace itself. Install it with the line from "Add host".';
  if (process.execPath.startsWith('/proc/') || !statSync(process.execPath, { throwIfNoEntry: false })?.isFile()) {
    return `The agent's own path, ${process.execPath}, is not a real file.`;
  }
  if (process.platform === 'win32' || process.env[GUARDED_VARIABLE]) return null;
  return 'Nothing would restart this agent or roll it back. Run "hostkeep-agent install" on the host first.';
}
