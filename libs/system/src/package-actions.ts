import {
  analyse,
  type AptScan,
  changePackages,
  type PackageCheckpoint,
  type PackageOrder,
  type PackageOutcome,
  refreshLists,
  resumePackages,
  runAptJob,
} from '@hostkeep/apt';
import type { ActionType } from '@hostkeep/contracts';
import {
  ActionFailure,
  type HostReport,
  problem,
  type SnapshotError,
  type TemplateVars,
} from '@hostkeep/update-records';
import { probe } from './probe';
import { requireRoot, type Run } from './system-host';

const NO_APT = 'This host has no APT.';
const ABSENT: AptScan = {
  detail: { enabled: false, count: 0, rebootRequired: false, packages: [] },
  errors: [problem('apt_missing', NO_APT)],
  isFresh: true,
};

export async function probeMachine({ shell, log }: Run): Promise<HostReport> {
  const found = await probe(shell);
  log(
    'info',
    `${found.os.family} ${found.os.version}, ${found.machineKind}; ${found.hasApt ? 'with' : 'no'} APT; ${found.hasDocker ? 'with' : 'no'} Docker`,
  );
  return found.hasApt ? { scan: { probe: found } } : { scan: { probe: found, apt: ABSENT }, errors: ABSENT.errors };
}

/** Fetching the lists writes to the host, so it is done only where packages may be changed. */
export async function scanPackages(run: Run): Promise<HostReport> {
  const found = await probe(run.shell);
  const refresh = run.account.uid === 0 && run.accepts.includes('packages');
  const apt = found.hasApt ? await analyse(run, { refresh }) : ABSENT;
  if (found.hasApt && !refresh)
    apt.errors.push(
      problem('apt_lists_not_refreshed', "These updates are from the host's own package lists, which may be old."),
    );
  return { scan: { probe: found, apt }, errors: apt.errors };
}

/** The state after something else was done, without a fetch. */
export async function lookAgain(run: Run): Promise<NonNullable<HostReport['scan']>> {
  const found = await probe(run.shell);
  return { probe: found, apt: found.hasApt ? await analyse(run, { refresh: false }) : ABSENT };
}

export async function requireApt(run: Run): Promise<void> {
  if (!(await probe(run.shell)).hasApt) throw new ActionFailure('apt_missing', NO_APT);
  requireRoot(run);
}

export async function upgradePackages(action: ActionType, run: Run): Promise<HostReport> {
  await requireApt(run);
  // The others act on the lists of the last scan, which is what the person saw.
  const warnings = action === 'apt_full_upgrade' ? await refreshLists(run) : null;
  try {
    const outcome = await changePackages(run, orderOf(action, run.vars), (packages) => run.checkpoint({ packages }));
    return await conclude(run, outcome, warnings);
  } catch (error) {
    if (!(error instanceof ActionFailure)) throw error;
    // A refusal comes with the present state, so that the next confirmation is of that.
    return { errors: [error.problem], scan: await lookAgain(run) };
  }
}

export async function resumeUpgrade(run: Run, state: PackageCheckpoint): Promise<HostReport> {
  return conclude(run, await resumePackages(run, state), null);
}

export async function cleanCache(run: Run): Promise<HostReport> {
  await requireApt(run);
  const { failure, exitCode } = await runAptJob(run, { name: 'clean', words: ['clean'], canCancel: false });
  if (!failure) run.log('info', 'The downloaded packages were deleted');
  return { errors: failure ? [failure.problem] : [], exitCode };
}

async function conclude(
  run: Run,
  { apt, errors, exitCode }: PackageOutcome,
  warnings: SnapshotError[] | null,
): Promise<HostReport> {
  const scan = await lookAgain(run);
  if (scan.apt && warnings) Object.assign(scan.apt, { isFresh: true, errors: [...warnings, ...scan.apt.errors] });
  const rebootRequiredAfterRun = scan.apt?.detail?.rebootRequired ?? false;
  if (rebootRequiredAfterRun) run.log('warning', 'REBOOT_REQUIRED: the host needs a reboot');
  const unfinished = errors.some(({ severity }) => severity === 'error')
    ? []
    : (scan.apt?.errors.filter(({ kind }) => kind === 'dpkg_interrupted') ?? []);
  return {
    apt: { ...apt, rebootRequiredAfterRun },
    errors: [...errors, ...unfinished, ...(warnings ?? [])],
    exitCode,
    scan,
  };
}

function orderOf(action: ActionType, { repair, only }: TemplateVars): PackageOrder {
  if (action === 'apt_autoremove') return { words: ['autoremove'] };
  if (action !== 'apt_upgrade') return { words: ['dist-upgrade'] };
  if (repair) return { words: ['install', '--fix-broken'], isRepair: true };
  return { words: only ? ['install', '--only-upgrade', ...only] : ['upgrade'] };
}
