import { getAsset, isSea } from 'node:sea';
import { compileFunction } from 'node:vm';
import { WORKER } from '../backup/worker-protocol';

export function backupWorker(): void {
  if (!isSea()) throw new Error(`"${WORKER}" is for the agent's own use, and only its executable has it.`);
  const start = compileFunction(getAsset(WORKER, 'utf8'), ['require', 'exports'], { filename: `${WORKER}.cjs` });
  start.call(undefined, require, {});
}
