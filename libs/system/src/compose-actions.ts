import {
  applyStack,
  type ApplyCheckpoint,
  checkPulls,
  chosenStacks,
  discoverStacks,
  pruneImages,
  scanStacks,
  takeDown,
  undoApply,
} from '@hostkeep/containers';
import { type HostReport, problem } from '@hostkeep/update-records';
import { probe } from './probe';
import type { Run } from './system-host';

export async function scanDocker(run: Run): Promise<HostReport> {
  const [found, docker] = await Promise.all([probe(run.shell), scanStacks(run)]);
  for (const { name, workingDir, status, services } of docker.detail?.stacks ?? [])
    run.log(
      'info',
      `${name} (${status}) in ${workingDir}: ${services.map(({ serviceName }) => serviceName).join(', ') || 'no container'}`,
    );
  return { scan: { probe: found, docker }, errors: docker.errors };
}

export async function inspectStacks(run: Run): Promise<HostReport> {
  const chosen = await chosenStacks(run);
  const docker = await scanStacks(run);
  const stacks = docker.detail?.stacks.filter(({ workingDir }) => chosen.some(({ dir }) => dir === workingDir)) ?? [];
  for (const { name, services } of stacks)
    for (const { serviceName, image, currentImageId: id, state } of services)
      run.log('info', `${name}:${serviceName} is ${state ?? 'absent'}, on ${image} ${id ?? ''}`);
  return { scan: { docker }, errors: docker.errors };
}

export async function pullCheck(run: Run): Promise<HostReport> {
  const { pulled, ...outcome } = await checkPulls(run);
  return { ...outcome, scan: { docker: await scanStacks(run, pulled) } };
}

export async function applyChosen(run: Run): Promise<HostReport> {
  const [stack] = await chosenStacks(run);
  if (!stack) throw new Error('No stack was named.');
  const outcome = await applyStack(run, stack, (apply) => run.checkpoint({ apply }));
  return { ...outcome, scan: { docker: await scanStacks(run, outcome.errors.length === 0 ? [stack.dir] : []) } };
}

export async function undoInterrupted(run: Run, state: ApplyCheckpoint): Promise<HostReport> {
  const outcome = await undoApply(run, state, problem('docker_failed', 'The update was cut short by a restart.'));
  return { ...outcome, scan: { docker: await scanStacks(run) } };
}

export async function takeChosenDown(run: Run): Promise<HostReport> {
  const [stack] = await chosenStacks(run);
  if (!stack) throw new Error('No stack was named.');
  await takeDown(run, stack);
  return { docker: { up: { recreated: [], running: [], exited: [] } }, scan: { docker: await scanStacks(run) } };
}

export async function prune(run: Run): Promise<HostReport> {
  await discoverStacks(run);
  return { docker: await pruneImages(run), scan: { docker: await scanStacks(run) } };
}
