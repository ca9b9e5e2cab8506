import { DetachedJob, type JobEnd, redact } from '@hostkeep/shell';
import { ActionFailure } from '@hostkeep/update-records';
import { APT_PRELUDE, type AptHost, inactivityMsOf, proxyOf, silenceFailure, whileLocked } from './apt-host';
import { explainFailure } from './explain-failure';

const MAX_KEPT_LINES = 50_000;
const STATUS = /^(dlstatus|pmstatus|pmerror|pmconffile):(.*?):(\d+)(?:\.\d+)?:(.*)$/;

// $words are a verb, options and checked package names, so they may be split. Without both conffile options, -y still asks.
const RUN = `${APT_PRELUDE}
set -f
[ -z "$configure" ] || dpkg --force-confdef --force-confold --configure -a || exit
apt-get -c "$conf" -y -q -o APT::Cmd::Pattern-Only=1 -o APT::Status-Fd=1 -o Dpkg::Use-Pty=0 -o Dpkg::Options::=--force-confdef -o Dpkg::Options::=--force-confold $words`;

export interface AptJob {
  /** Tells the jobs of one operation apart. */
  name: string;
  words: string[];
  /** Finish what dpkg left unfinished first. */
  configure?: boolean;
  /** A job that runs dpkg is never cancelled: that is how packages break. */
  canCancel: boolean;
  /** It was started before a restart, and is only followed. */
  isResumed?: boolean;
  /** Called after a wait for the lock, whose holder may have changed what there is to do. It may throw. */
  beforeRetry?: () => Promise<void>;
}

export interface AptJobEnd {
  lines: string[];
  exitCode?: number;
  failure: ActionFailure | null;
}

/** Runs apt-get where neither a restart of the agent nor one of sshd can reach it. */
export async function runAptJob(
  host: AptHost,
  { name, words, configure, canCancel, isResumed, beforeRetry }: AptJob,
): Promise<AptJobEnd> {
  const { shell, vars, log, signal } = host;
  const job = new DetachedJob(shell, `${host.id}-${name}`);
  let attempts = 0;
  const attempt = async (): Promise<{ end: JobEnd; lines: string[]; hasFailed: boolean }> => {
    if (attempts++ > 0) await beforeRetry?.();
    if (!isResumed)
      await job.start(RUN, { ...proxyOf(vars), words: words.join(' '), configure: configure ? 'yes' : '' });
    const lines: string[] = [];
    let shown = '';
    const onLine = (line: string): void => {
      const [, type, , percent = '', subject = ''] = STATUS.exec(line) ?? [];
      if (!type) {
        if (lines.length < MAX_KEPT_LINES || !/^(Get:|Preparing|Unpacking|Setting)/.test(line))
          lines.push(redact(line));
        return line.startsWith('(Reading database') ? undefined : log('output', line);
      }
      if (!type.endsWith('status') || shown === type + percent) return;
      shown = type + percent;
      host.progress({
        done: Number(percent),
        total: 100,
        step: type === 'dlstatus' ? 'fetching' : 'installing',
        subject,
      });
    };
    const end = await job.follow({
      onLine,
      inactivityMs: inactivityMsOf(vars),
      signal: canCancel ? signal : undefined,
    });
    await job.remove();
    return { end, lines, hasFailed: end !== 0 };
  };
  const { end, lines } = await (isResumed ? attempt() : whileLocked(host, attempt));
  if (end === 'cancelled') signal.throwIfAborted();
  if (typeof end === 'number') return { lines, exitCode: end, failure: end === 0 ? null : explainFailure(lines, end) };
  const lost = new ActionFailure('apt_interrupted', 'APT ended without a result. The host may have restarted.');
  return { lines, failure: end === 'silent' ? silenceFailure(vars) : lost };
}
