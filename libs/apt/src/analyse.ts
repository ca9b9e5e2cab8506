import { redact, runScript, sectionsOf } from '@hostkeep/shell';
import {
  type AptPackage,
  type AptSnapshotDetail,
  type HostScan,
  packageKey,
  problem,
  type SnapshotError,
  toProblem,
} from '@hostkeep/update-records';
import type { AptHost } from './apt-host';
import { DPKG_QUERY, type DpkgState, parseDpkgState } from './dpkg-state';
import { REBOOT_FACTS, rebootNeed } from './reboot-need';
import { refreshLists } from './refresh-lists';
import { parseSimulation, SIMULATE, type Simulation, withPolicy } from './simulation';

const LIMIT_MS = 600_000;

export const STATE_FACTS = `
echo @@arch; dpkg --print-architecture
echo @@dpkg; ${DPKG_QUERY}
echo @@journal; ls /var/lib/dpkg/updates 2> /dev/null | grep '^[0-9]'`;

// One round trip, with the simulations side by side on a cache that is built once. The first says if anything is unneeded.
const ANALYSE = `${SIMULATE}
out=$(mktemp -d) || exit; trap 'rm -rf "$out"' EXIT
apt-cache gencaches > /dev/null 2>&1
simulate upgrade > "$out/upgrade" & simulate dist-upgrade > "$out/dist" &
${STATE_FACTS}
${REBOOT_FACTS}
wait
echo @@upgrade; cat "$out/upgrade"; echo @@dist; cat "$out/dist"
if grep -q 'no longer required' "$out/upgrade"; then echo @@autoremove; simulate autoremove; fi
left=$(sed -n '/kept back:$/,/^[^ ]/p; /due to phasing:$/,/^[^ ]/p' "$out/dist" | sed -n 's/^ \\+\\([^ ]*\\) (.* => .*/\\1/p')
echo @@policy; [ -z "$left" ] || apt-cache policy $left`;

export type AptScan = NonNullable<HostScan['apt']>;

/** Says what is pending, and changes no package. A failure is in the result. */
export async function analyse(host: AptHost, { refresh }: { refresh: boolean }): Promise<AptScan> {
  const errors: SnapshotError[] = [];
  try {
    if (refresh) errors.push(...(await refreshLists(host)));
    host.progress({ done: 0, total: 0, step: 'analysing', subject: '' });
    const sections = sectionsOf(redact((await runScript(host.shell, ANALYSE, {}, { timeoutMs: LIMIT_MS })).stdout));
    const state = parseDpkgState(sections.get('dpkg') ?? '');
    errors.push(...interruption(state, sections));
    const simulated = (name: string): Simulation =>
      parseSimulation(sections.get(name) ?? '', state, sections.get('arch') ?? '');
    const [plain, dist] = [simulated('upgrade'), simulated('dist')];
    if (refresh) for (const line of dist.lines) host.log('output', line);
    const unneeded = sections.has('autoremove') ? simulated('autoremove').planned : [];
    return { detail: describe(plain, dist, unneeded, sections), errors, isFresh: refresh };
  } catch (error) {
    if (refresh) host.signal.throwIfAborted();
    return {
      detail: null,
      errors: [...errors, { ...toProblem(error, 'apt_failed'), source: 'apt' }],
      isFresh: errors.length > 0 && refresh,
    };
  }
}

/** `dpkg --audit` exits with 0 for this, and a simulation shows only a `Conf` line. */
export function interruption(state: DpkgState, sections: Map<string, string>): SnapshotError[] {
  const names = [...state.values()].flatMap(({ name, isUnfinished }) => (isUnfinished ? name : []));
  if (names.length === 0 && !sections.get('journal')) return [];
  return [
    problem(
      'dpkg_interrupted',
      `dpkg did not finish${names.length > 0 ? ` with ${names.join(', ')}` : ' its last run'}.`,
    ),
  ];
}

function describe(
  plain: Simulation,
  dist: Simulation,
  autoremovable: AptPackage[],
  sections: Map<string, string>,
): AptSnapshotDetail {
  const only = ({ planned }: Simulation, operation: string): AptPackage[] =>
    planned.filter((item) => item.operation === operation);
  const easy = new Set(only(plain, 'upgrade').map(packageKey));
  const packages = only(dist, 'upgrade').map((item): AptPackage =>
    easy.has(packageKey(item)) ? item : { ...item, reason: 'needs_dist_upgrade' },
  );
  const deferred = dist.deferred.map((item) => withPolicy(item, `${sections.get('policy') ?? ''}\n`));
  return {
    enabled: true,
    count: packages.length,
    packages,
    upgradeCount: easy.size,
    distUpgradeCount: packages.length,
    installed: only(dist, 'install'),
    removed: only(dist, 'remove'),
    held: [...new Set(deferred.flatMap(({ name, reason }) => (reason === 'held' ? name : [])))],
    deferred,
    autoremovable,
    ...rebootNeed(sections),
  };
}
