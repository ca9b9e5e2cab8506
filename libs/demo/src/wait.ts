import { setTimeout as sleep } from 'node:timers/promises';
import { getOperation } from '@hostkeep/api-client';

const LIMIT_MS = 60_000;

export async function until(what: string, isDone: () => Promise<unknown>): Promise<void> {
  for (const deadline = Date.now() + LIMIT_MS; !(await isDone()); await sleep(150))
    if (Date.now() > deadline) throw new Error(`The demo waited a minute for ${what}.`);
}

/** Throws unless the operation ends that way. */
export async function ended(started: Promise<{ operation_id: string }>, expected = 'succeeded'): Promise<void> {
  const { operation_id: id } = await started;
  await until('an operation', async () => (await getOperation(id)).finished_at);
  const { kind, status, error } = await getOperation(id);
  if (status !== expected) throw new Error(`The demo's ${kind} ended as ${status}. ${error?.message ?? ''}`);
}
