import { setTimeout as sleep } from 'node:timers/promises';
import type { OperationContext } from '@hostkeep/contracts';
import { redact, type ScriptVariables, type Shell } from '@hostkeep/shell';
import { ActionFailure, type TemplateVars } from '@hostkeep/update-records';

const DEFAULT_INACTIVITY_SECONDS = 600;
const DEFAULT_LOCK_SECONDS = 120;
const LOCK_POLL_MS = 2_000;
const LOCK_HELD = /Could not get lock|lock was locked by another process|is locked by another process/;

export interface AptHost extends Pick<OperationContext, 'id' | 'signal' | 'log' | 'progress'> {
  shell: Shell;
  vars: TemplateVars;
}

/**
 * Begins each script that may fetch. The proxy goes in a private file, since its password must not be in a command line
 * and a proxy in the host's own settings would override one in the environment.
 */
export const APT_PRELUDE = `
export DEBIAN_FRONTEND=noninteractive APT_LISTCHANGES_FRONTEND=none APT_LISTBUGS_FRONTEND=none UCF_FORCE_CONFFOLD=1 NEEDRESTART_MODE=l
conf=$(mktemp) || exit; trap 'rm -f "$conf"' EXIT; trap 'exit 143' TERM
[ -z "$proxy" ] || printf 'Acquire::http::Proxy "%s";\\nAcquire::https::Proxy "%s";\\n' "$proxy" "$proxy" > "$conf"`;

export function proxyOf({ aptProxy, aptProxyMode = 'direct' }: TemplateVars): ScriptVariables {
  return { proxy: aptProxyMode === 'direct' ? '' : aptProxy };
}

export function inactivityMsOf({ inactivityTimeout = DEFAULT_INACTIVITY_SECONDS }: TemplateVars): number {
  return inactivityTimeout * 1000;
}

export function silenceFailure(vars: TemplateVars): ActionFailure {
  return new ActionFailure(
    'apt_inactivity_timeout',
    `APT printed nothing for ${inactivityMsOf(vars) / 1000} s, and was stopped.`,
  );
}

/** Tries again while another program has one of APT's locks. APT's own wait covers only one of the three. */
export async function whileLocked<Result extends { hasFailed: boolean; lines: string[] }>(
  { vars: { lockTimeout = DEFAULT_LOCK_SECONDS }, log, signal }: AptHost,
  attempt: () => Promise<Result>,
): Promise<Result> {
  const since = performance.now();
  for (let isFirst = true; ; isFirst = false) {
    const result = await attempt();
    const line = result.hasFailed && result.lines.find((text) => LOCK_HELD.test(text));
    if (!line) return result;
    const holder =
      /held by (process .*?)\.?$|process with (pid \d+)/.exec(line)?.slice(1).join('') ?? 'another program';
    if (performance.now() - since >= lockTimeout * 1000)
      throw new ActionFailure('apt_lock_held', `APT is locked by ${holder}, after a wait of ${lockTimeout} s.`, [
        redact(line),
      ]);
    if (isFirst) log('warning', `Waiting up to ${lockTimeout} s for ${holder}, which has APT's lock`);
    await sleep(LOCK_POLL_MS, undefined, { signal });
  }
}
