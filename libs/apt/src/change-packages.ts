import { redact, runScript, sectionsOf } from '@hostkeep/shell';
import {
  ActionFailure,
  type AptExecutionResult,
  type AptPackage,
  packageKey,
  problem,
  type SnapshotError,
} from '@hostkeep/update-records';
import { interruption, STATE_FACTS } from './analyse';
import type { AptHost } from './apt-host';
import { type AptJob, runAptJob } from './apt-job';
import { DPKG_QUERY, dpkgDifference, parseDpkgState, versionsOf } from './dpkg-state';
import { conffileWarnings } from './explain-failure';
import { parseSimulation, SIMULATE } from './simulation';

const PLAN = `${SIMULATE}\n${STATE_FACTS}\nset -f; echo @@plan; simulate $words`;
const PLAN_LIMIT_MS = 600_000;

export interface PackageOrder {
  /** apt-get's verb, and what goes with it. */
  words: string[];
  isRepair?: boolean;
}

/** Saved before dpkg begins. With it, the change can be followed to its end after a restart. */
export interface PackageCheckpoint {
  before: Record<string, string>;
  planned: AptPackage[];
  held: string[];
}

export interface PackageOutcome {
  apt: Omit<AptExecutionResult, 'rebootRequiredAfterRun'>;
  errors: SnapshotError[];
  exitCode?: number;
}

/** Plans, downloads, checks the removals once more, and installs. It throws only while nothing has been changed. */
export async function changePackages(
  host: AptHost,
  order: PackageOrder,
  save: (state: PackageCheckpoint) => Promise<void>,
): Promise<PackageOutcome> {
  let { lines, ...state } = await plan(host, order);
  if (state.planned.some(({ operation }) => operation !== 'remove') && !order.isRepair) {
    const { failure } = await runAptJob(host, {
      name: 'fetch',
      words: [...order.words, '--download-only'],
      canCancel: true,
    });
    if (failure) throw failure;
    // That may have taken long. A plan without removals is held to that by --no-remove.
    if (removalsOf(state.planned).length > 0) ({ lines, ...state } = await plan(host, order));
  }
  for (const line of lines) host.log('output', line);
  if (state.planned.length === 0 && !order.isRepair) {
    host.log('info', 'There is nothing to do');
    return { apt: { planned: [], applied: [], installed: [], removed: [], held: state.held }, errors: [] };
  }
  host.signal.throwIfAborted();
  await save(state);
  host.log('info', 'dpkg is starting. From here on the operation cannot be cancelled');
  const words = [...order.words, ...(removalsOf(state.planned).length > 0 ? [] : ['--no-remove'])];
  const beforeRetry = async (): Promise<void> => {
    const { lines: _lines, ...fresh } = await plan(host, order);
    await save(Object.assign(state, fresh));
  };
  return finish(host, state, { words, configure: order.isRepair, beforeRetry });
}

export function resumePackages(host: AptHost, state: PackageCheckpoint): Promise<PackageOutcome> {
  host.log('info', 'Following APT again, from its first line');
  return finish(host, state, { words: [], isResumed: true });
}

async function finish(
  host: AptHost,
  state: PackageCheckpoint,
  job: Omit<AptJob, 'name' | 'canCancel'>,
): Promise<PackageOutcome> {
  const { lines, exitCode, failure } = await runAptJob(host, { ...job, name: 'dpkg', canCancel: false });
  const { before, planned, held } = state;
  const after = versionsOf(parseDpkgState((await runScript(host.shell, DPKG_QUERY)).stdout));
  const applied = dpkgDifference(before, after, planned);
  const missed = planned.filter((item) => (after[packageKey(item)] ?? '') !== item.targetVersion).map(packageKey);
  const untrue =
    missed.length > 0 &&
    problem('apt_not_applied', `APT reported success, but ${missed.join(', ')} did not change as planned.`);
  const fault = failure?.problem ?? untrue;
  const errors = [...(fault ? [fault] : []), ...conffileWarnings(lines)];
  const only = (operation: string): typeof applied => applied.filter((change) => change.operation === operation);
  return {
    apt: { planned, applied, installed: only('installed'), removed: only('removed'), held, errors },
    errors,
    exitCode,
  };
}

async function plan(
  { shell, vars, signal }: AptHost,
  { words, isRepair }: PackageOrder,
): Promise<PackageCheckpoint & { lines: string[] }> {
  const { stdout } = await runScript(shell, PLAN, { words: words.join(' ') }, { timeoutMs: PLAN_LIMIT_MS, signal });
  const sections = sectionsOf(redact(stdout));
  const state = parseDpkgState(sections.get('dpkg') ?? '');
  const [unfinished] = interruption(state, sections);
  // It also looks like this while another program installs, and then the lock is what to wait for.
  if (unfinished && !isRepair && !(await isDpkgRunning(shell)))
    throw new ActionFailure('dpkg_interrupted', unfinished.message);
  const { planned, deferred, lines } = parseSimulation(sections.get('plan') ?? '', state, sections.get('arch') ?? '');
  if (!vars.allowRemovals) requireConfirmed(removalsOf(planned), vars.confirmedRemovals ?? []);
  const held = deferred.flatMap(({ name, reason }) => (reason === 'held' ? name : []));
  return { before: versionsOf(state), planned, held, lines };
}

async function isDpkgRunning(shell: AptHost['shell']): Promise<boolean> {
  return (await runScript(shell, 'grep -qs ":$(stat -c %i /var/lib/dpkg/lock-frontend) " /proc/locks')).code === 0;
}

function removalsOf(planned: AptPackage[]): AptPackage[] {
  return planned.filter(({ operation }) => operation === 'remove');
}

/** The same packages, no more and no fewer. A name without an architecture will do while it stands for one package. */
function requireConfirmed(removals: AptPackage[], confirmed: string[]): void {
  const isCovered = (item: AptPackage): boolean =>
    confirmed.includes(packageKey(item)) || confirmed.includes(item.name);
  if (removals.length === new Set(confirmed).size && removals.every(isCovered)) return;
  const now =
    removals.length > 0 ? `This would remove ${removals.map(packageKey).join(', ')}` : 'This would remove nothing';
  const then =
    confirmed.length > 0 ? `, and what was confirmed is ${confirmed.join(', ')}` : ', which was not confirmed';
  throw new ActionFailure('apt_removals_unconfirmed', `${now}${then}. Nothing was changed.`);
}
