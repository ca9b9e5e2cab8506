import type { PackageCheckpoint } from '@hostkeep/apt';
import type { ApplyCheckpoint } from '@hostkeep/containers';
import type { ActionType, OperationContext, Outcome } from '@hostkeep/contracts';
import { ConnectionLostError, redact } from '@hostkeep/shell';
import { type HostReport, problem, type SnapshotError, type TemplateVars, toProblem } from '@hostkeep/update-records';
import {
  applyChosen,
  inspectStacks,
  prune,
  pullCheck,
  scanDocker,
  takeChosenDown,
  undoInterrupted,
} from './compose-actions';
import { cleanCache, lookAgain, probeMachine, resumeUpgrade, scanPackages, upgradePackages } from './package-actions';
import { postInstall } from './post-install/post-install';
import { type RebootCheckpoint, rebootVerified, requestReboot } from './reboot';
import { requireRoot, type Run, type SystemHost } from './system-host';

/** What an action saved last. */
export interface ActionCheckpoint {
  packages?: PackageCheckpoint;
  apply?: ApplyCheckpoint;
  reboot?: RebootCheckpoint;
  /** It had done all but the reboot at its end. */
  done?: HostReport;
}

/** The hub's `params`. Secrets come apart from the rest, and are never saved. */
interface ActionOrder {
  vars: TemplateVars;
  secrets?: TemplateVars;
}

const ACTIONS: Record<ActionType, (run: Run) => Promise<HostReport>> = {
  machine_probe: probeMachine,
  apt_update_analyze: scanPackages,
  apt_upgrade: (run) => upgradePackages('apt_upgrade', run),
  apt_dist_upgrade: (run) => upgradePackages('apt_dist_upgrade', run),
  apt_full_upgrade: (run) => upgradePackages('apt_full_upgrade', run),
  apt_autoremove: (run) => upgradePackages('apt_autoremove', run),
  apt_clean: cleanCache,
  reboot: rebootUnverified,
  reboot_verified: (run) => rebootAndLook(run),
  docker_scan: scanDocker,
  docker_inspect_current: inspectStacks,
  docker_pull_check: pullCheck,
  docker_compose_apply: applyChosen,
  docker_compose_down: takeChosenDown,
  docker_prune_images: prune,
  post_install: postInstall,
};

/** With `resumed`, it takes up an action that a restart cut short: it follows APT, undoes an apply, or verifies a reboot. */
export async function runAction(
  action: ActionType,
  host: SystemHost,
  params: unknown,
  context: OperationContext,
  resumed?: ActionCheckpoint,
): Promise<Outcome> {
  const { vars, secrets } = params as ActionOrder;
  const run: Run = { ...host, ...context, shell: host.account.shell, vars: { ...vars, ...secrets } };
  const report = await (resumed ? resume(run, resumed) : ACTIONS[action](run)).catch((error: unknown): HostReport => {
    if (context.signal.aborted) return { errors: [problem('cancelled', 'It was cancelled.')] };
    const found = toProblem(
      error,
      error instanceof ConnectionLostError
        ? 'host_unreachable'
        : action.startsWith('docker')
          ? 'docker_failed'
          : 'operation_failed',
    );
    return { errors: [{ ...found, severity: 'error' }] };
  });
  // What is only a note in a scan, such as a missing APT, is an error when it stops an action.
  const errors = (report.errors ?? []).map((error): SnapshotError => ({ ...error, message: redact(error.message) }));
  for (const { severity, message } of errors) context.log(severity, message);
  const fault = errors.find(({ severity }) => severity === 'error');
  const result = { ...report, errors };
  if (!fault) return { status: 'succeeded', result };
  return fault.kind === 'cancelled'
    ? { status: 'cancelled', result }
    : { status: 'failed', error: { code: fault.kind, message: fault.message }, result };
}

function resume(run: Run, { packages, apply, reboot, done }: ActionCheckpoint): Promise<HostReport> {
  if (packages) return resumeUpgrade(run, packages);
  if (apply) return undoInterrupted(run, apply);
  if (reboot) return rebootAndLook(run, reboot);
  return Promise.resolve(
    done ?? { errors: [problem('operation_failed', 'A restart cut this short. Start it again.')] },
  );
}

async function rebootUnverified(run: Run): Promise<HostReport> {
  requireRoot(run);
  await run.checkpoint({ done: {} });
  await requestReboot(run);
  run.log('info', 'The reboot was asked for. Nothing checks that it happens');
  return {};
}

async function rebootAndLook(run: Run, resumed?: RebootCheckpoint): Promise<HostReport> {
  requireRoot(run);
  const reboot = await rebootVerified(run, resumed);
  if (reboot.status !== 'ok') return { reboot, errors: reboot.errors };
  run.log('info', `The host is back after ${reboot.waitedSeconds} s, on boot ${reboot.afterBootId ?? ''}`);
  return { reboot, scan: await lookAgain(run) };
}
