import { changePackages, refreshLists } from '@hostkeep/apt';
import { runScript } from '@hostkeep/shell';
import {
  ActionFailure,
  type HostReport,
  type PostInstallResult,
  PROFILE_FIELDS,
  type SnapshotError,
  toProblem,
} from '@hostkeep/update-records';
import { lookAgain, requireApt } from '../package-actions';
import { requestReboot } from '../reboot';
import { requireRoot, type Run } from '../system-host';
import { changeNetwork } from './change-network';
import { DOCKER_PACKAGES, type ProfileStep, profileSteps } from './profile-steps';

const SCRIPT_LIMIT_MS = 600_000;

/** Runs the chosen profiles in their fixed order, and stops at the first failure. */
export async function postInstall(run: Run): Promise<HostReport> {
  const steps = profileSteps(run.vars);
  const installs = steps.some(({ type }) => type.endsWith('packages'));
  if (installs) await requireApt(run);
  requireRoot(run);
  const used = PROFILE_FIELDS.flatMap(([name, { type }]): [string, string][] =>
    type !== 'secret' && run.vars[name] ? [[name, run.vars[name]]] : [],
  );
  const errors: SnapshotError[] = installs ? await refreshLists(run) : [];
  const result: PostInstallResult = {
    profilesRun: [],
    variablesUsed: Object.fromEntries(used),
    filesModified: [],
    packagesInstalled: [],
    servicesEnabled: [],
    rebootsRequested: false,
    errors,
  };
  try {
    for (const [index, step] of steps.entries()) {
      run.signal.throwIfAborted();
      run.progress({ done: index, total: steps.length, step: 'configuring', subject: step.profile });
      await runStep(run, step, result, errors);
      if (steps[index + 1]?.profile !== step.profile) result.profilesRun.push(step.profile);
    }
    const report = { postInstall: result, errors, scan: await lookAgain(run) };
    if (!run.vars.rebootAfterInstall) return report;
    await run.checkpoint({ done: { ...report, postInstall: { ...result, rebootsRequested: true } } });
    await requestReboot(run);
    result.rebootsRequested = true;
    return report;
  } catch (error) {
    errors.unshift(
      toProblem(run.signal.aborted ? new ActionFailure('cancelled', 'It was cancelled.') : error, 'profile_failed'),
    );
    return { postInstall: result, errors, scan: await lookAgain(run) };
  }
}

async function runStep(run: Run, step: ProfileStep, result: PostInstallResult, errors: SnapshotError[]): Promise<void> {
  const { shell, log, vars } = run;
  if (step.type === 'packages' || step.type === 'docker_packages') {
    const names =
      step.type === 'packages'
        ? step.names
        : (await runScript(shell, DOCKER_PACKAGES)).stdout.split('\n').filter(Boolean);
    if (names.length === 0) return;
    const outcome = await changePackages(run, { words: ['install', ...names] }, () => Promise.resolve());
    result.packagesInstalled.push(...outcome.apt.installed.map(({ name }) => name));
    errors.push(...outcome.errors);
    if (outcome.errors.some(({ severity }) => severity === 'error'))
      throw new Error(`The profile ${step.profile} could not install its packages.`);
    return;
  }
  let [last, oldEndpoint]: [string, string | null] = ['', null];
  const onLine = (line: string): void => {
    const [, what, value = ''] = /^HOSTKEEP (\w+) (.*)$/.exec(line) ?? [];
    const list = what === 'file' ? result.filesModified : result.servicesEnabled;
    if (!what) log('output', (last = line));
    else if (what === 'old') oldEndpoint = value || null;
    else if (!list.includes(value)) list.push(value);
  };
  if (step.type === 'network') {
    const newEndpoint = vars.staticAddress ?? '';
    const reconnectHost = vars.reconnectHost ?? newEndpoint.replace(/\/.*/, '');
    await changeNetwork(run, step.script, step.variables, reconnectHost, onLine);
    result.networkChange = { oldEndpoint, newEndpoint, reconnectHost };
    return;
  }
  const { code } = await runScript(shell, step.script, step.variables, { onLine, timeoutMs: SCRIPT_LIMIT_MS });
  if (code !== 0)
    throw new ActionFailure('profile_failed', `The profile ${step.profile} exited with code ${code}. ${last}`);
  // The hub learns a host's name from its hello.
  if ('newHostname' in step.variables && !vars.staticAddress) await run.reconnect('');
}
