import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionLostError, runScript, type Shell } from '@hostkeep/shell';
import { ActionFailure, problem, type RebootResult } from '@hostkeep/update-records';
import type { Run } from './system-host';

export const DEFAULT_REBOOT_WAIT_SECONDS = 600;
const GO_DOWN_SECONDS = 180;
const POLL_MS = 1_000;
const ASK_LIMIT_MS = 5_000;

// A container shares its host's boot id, so the start of its first process is compared too.
const IDENTIFY = `
cat /proc/sys/kernel/random/boot_id; sed 's/.*) //' /proc/1/stat | cut -d ' ' -f 20
[ ! -d /run/systemd/system ] || systemctl is-system-running; exit 0`;
const REBOOT = 'if [ -d /run/systemd/system ]; then systemctl reboot; else reboot; fi';

interface Boot {
  id: string;
  initStart: string;
  isStarting: boolean;
}

export interface RebootCheckpoint {
  before: Boot;
  requestedAt: number;
  /** The last moment at which the old boot was seen. */
  seenAt: number;
}

/** Twice the last time and a minute more, within three minutes and half an hour. */
export function learnedWait(lastSeconds: number): number {
  return Math.min(Math.max(Math.ceil(2 * lastSeconds + 60), 180), 1_800);
}

export async function requestReboot({ shell, log }: Pick<Run, 'shell' | 'log'>): Promise<void> {
  log('info', 'Asking the host to reboot');
  // The reboot itself may end the command or the connection.
  const result = await runScript(shell, REBOOT).catch((error: unknown) => {
    if (!(error instanceof ConnectionLostError && error.hadStarted)) throw error;
  });
  if (result && result.code > 0 && result.code < 128)
    throw new ActionFailure(
      'reboot_command_failed',
      `The reboot command exited with code ${result.code}. ${result.stderr.trim()}`,
    );
}

/** Over SSH this runs through the reboot. An agent is ended by it, and comes back with `resumed`. */
export async function rebootVerified(run: Run, resumed?: RebootCheckpoint): Promise<RebootResult> {
  const { shell, signal } = run;
  const limitMs = (run.vars.timeoutSeconds ?? DEFAULT_REBOOT_WAIT_SECONDS) * 1000;
  const state = resumed ?? { before: await identify(shell), requestedAt: Date.now(), seenAt: Date.now() };
  let downAt = resumed ? state.seenAt : null;
  let backAt: number | null = null;
  let after: Boot | null = null;

  const end = (status: RebootResult['status'], message = ''): RebootResult => {
    const waitedSeconds = Math.max(0, Math.round((Date.now() - state.requestedAt) / 1000));
    const text = (time: number | null): string | null => (time === null ? null : new Date(time).toISOString());
    return {
      status,
      beforeBootId: state.before.id,
      afterBootId: after?.id ?? null,
      requestedAt: new Date(state.requestedAt).toISOString(),
      sshWentDownAt: text(downAt),
      sshCameBackAt: text(backAt),
      waitedSeconds,
      ...(status === 'ok' && { lastRebootDurationSeconds: waitedSeconds }),
      ...(status === 'ok' || status === 'timeout' ? { nextRecommendedWaitSeconds: learnedWait(waitedSeconds) } : {}),
      errors: status === 'ok' ? [] : [problem(status, message)],
    };
  };

  if (!resumed) {
    await run.checkpoint({ reboot: state });
    run.progress({ done: 0, total: 0, step: 'rebooting', subject: state.before.id });
    try {
      await requestReboot(run);
    } catch (error) {
      if (error instanceof ActionFailure) return end('reboot_command_failed', error.message);
      throw error;
    }
  }
  for (; ; await sleep(POLL_MS, undefined, { signal })) {
    after = await identify(shell).catch(() => null);
    const waitedMs = Date.now() - state.requestedAt;
    const waited = `${Math.round(waitedMs / 1000)} s`;
    if (!after) {
      [downAt, backAt] = [downAt ?? Date.now(), null];
      if (waitedMs > limitMs)
        return end('machine_did_not_return', `The host went down, and is not back after ${waited}.`);
    } else if (after.id !== state.before.id || after.initStart !== state.before.initStart) {
      [downAt, backAt] = [downAt ?? state.seenAt, backAt ?? Date.now()];
      if (!after.isStarting) return end('ok');
      if (waitedMs > limitMs) return end('timeout', `The host has rebooted, but is still starting after ${waited}.`);
    } else {
      if (downAt !== null) backAt ??= Date.now();
      state.seenAt = Date.now();
      await run.checkpoint({ reboot: state }).catch(() => undefined);
      if (waitedMs <= Math.min(limitMs, GO_DOWN_SECONDS * 1000)) continue;
      if (downAt === null)
        return end('ssh_never_went_down', `The host took the command, but is still up after ${waited}.`);
      return end('boot_id_unchanged', 'The host is back, on the same boot as before.');
    }
  }
}

async function identify(shell: Shell): Promise<Boot> {
  const [id = '', initStart = '', state = ''] = (
    await runScript(shell, IDENTIFY, {}, { timeoutMs: ASK_LIMIT_MS })
  ).stdout.split('\n');
  // Half an answer, from a host that is going down, must not pass for a new boot.
  if (!/^[\da-f-]{36}$/.test(id) || !/^\d+$/.test(initStart)) throw new Error("The host's boot id cannot be read.");
  return { id, initStart, isStarting: state === 'starting' || state === 'initializing' };
}
