import { redact, runScript } from '@hostkeep/shell';
import type { SnapshotError } from '@hostkeep/update-records';
import { APT_PRELUDE, type AptHost, inactivityMsOf, proxyOf, silenceFailure, whileLocked } from './apt-host';
import { explainFailure, sourceWarnings } from './explain-failure';

const TOTAL_LIMIT_MS = 3_600_000;

// The file is Hostkeep's own, so any other mode takes it away. With a password in it, only root may read it.
// Left to itself, "update" throws APT's binary cache away, and builds it again even when no list has changed.
const UPDATE = `${APT_PRELUDE}
kept=/etc/apt/apt.conf.d/95hostkeep-proxy
if [ "$mode" != persistent ]; then rm -f "$kept"
elif ! cmp -s "$conf" "$kept"; then
  case $proxy in *@*) bits=600 ;; *) bits=644 ;; esac
  install -m $bits "$conf" "$kept" || exit
fi
apt-get -c "$conf" -o pkgCacheFile::Generate=false update`;

/** Fetches the package lists. Resolves with a warning for each source that failed. */
export async function refreshLists(host: AptHost): Promise<SnapshotError[]> {
  const { shell, vars, log, signal } = host;
  host.progress({ done: 0, total: 0, step: 'refreshing', subject: '' });
  const { code, lines } = await whileLocked(host, async () => {
    const said: string[] = [];
    const silence = new AbortController();
    const timer = setTimeout(() => silence.abort(), inactivityMsOf(vars));
    const onLine = (line: string): void => {
      timer.refresh();
      said.push(redact(line));
      log('output', line);
    };
    const options = { onLine, timeoutMs: TOTAL_LIMIT_MS, signal: AbortSignal.any([signal, silence.signal]) };
    try {
      const result = await runScript(shell, UPDATE, { ...proxyOf(vars), mode: vars.aptProxyMode }, options);
      return { code: result.code, hasFailed: result.code !== 0, lines: said };
    } catch (error) {
      throw silence.signal.aborted ? silenceFailure(vars) : error;
    } finally {
      clearTimeout(timer);
    }
  });
  // It also exits with an error for one bad source, having read the others.
  if (code !== 0 && !lines.some((line) => /^(Err|Hit|Get):/.test(line))) throw explainFailure(lines, code);
  return sourceWarnings(lines);
}
