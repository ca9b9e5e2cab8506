import { setTimeout as sleep } from 'node:timers/promises';
import { DetachedJob, type ScriptVariables } from '@hostkeep/shell';
import { ActionFailure } from '@hostkeep/update-records';
import type { Run } from '../system-host';
import { REVERTED, UNSUPPORTED } from './network-script';

/** The job waits two seconds before it changes anything, and contact before the change would prove nothing. */
const CHANGE_MS = 4_000;
const RETRY_MS = 1_000;

/** Resolves once the new address has been confirmed over a new connection. Otherwise the host has gone back by itself. */
export async function changeNetwork(
  run: Run,
  script: string,
  variables: ScriptVariables,
  address: string,
  onLine: (line: string) => void,
): Promise<void> {
  const job = new DetachedJob(run.shell, `${run.id}-network`);
  const revertMs = Number(variables.revertSeconds) * 1000;
  run.progress({ done: 0, total: 0, step: 'reconnecting', subject: address });
  await job.start(script, variables);
  const [deadline, lines]: [number, string[]] = [performance.now() + revertMs, []];
  let isOver = false;
  const hasAddress = async (): Promise<boolean> =>
    (await run.shell.run(['ip', '-o', '-4', 'address'])).stdout.includes(` ${String(variables.staticAddress)} `);
  // Asked twice, since the first answer may have come just before the change.
  const tryContact = async (): Promise<boolean> =>
    (await run.reconnect(address)) &&
    (await hasAddress()) &&
    (await run.reconnect(address)) &&
    (await run.shell.run(['touch', `${job.dir}/confirmed`])).code === 0;
  const confirm = async (): Promise<void> => {
    for (await sleep(CHANGE_MS); !isOver && performance.now() < deadline; await sleep(RETRY_MS))
      if (await tryContact().catch(() => false)) return;
  };
  void confirm();
  const end = await job.follow({
    inactivityMs: revertMs + 600_000,
    onLine: (line) => void (lines.push(line) && onLine(line)),
  });
  isOver = true;
  await job.remove();
  if (end === UNSUPPORTED) throw new ActionFailure('network_unsupported', lines.at(-1) ?? '');
  if (end === REVERTED)
    throw new ActionFailure(
      'network_reverted',
      `There was no contact within ${revertMs / 1000} s of the change, so the host went back to its old address.`,
    );
  if (end !== 0)
    throw new ActionFailure('profile_failed', `The change of address ended with ${end}. ${lines.at(-1) ?? ''}`);
}
