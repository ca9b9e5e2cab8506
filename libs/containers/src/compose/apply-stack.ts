import { errorMessage } from '@hostkeep/shell';
import {
  type DockerExecutionResult,
  type DockerImageChange,
  problem,
  type SnapshotError,
  toProblem,
} from '@hostkeep/update-records';
import { composeLabel, Docker } from '../engine/docker';
import { ComposeCli } from './compose-cli';
import type { ComposeHost } from './compose-host';
import type { Stack } from './find-stacks';
import { pullServices } from './pull-stack';
import { containerOf } from './scan-stacks';
import { verifyStack } from './verify-stack';

interface ServiceBefore {
  name: string;
  image: string | null;
  /** What `image` named on the host. */
  taggedId: string | null;
  container: { id: string; imageId: string; wasRunning: boolean } | null;
}

/** Saved before each change. It is all that undoing needs. */
export interface ApplyCheckpoint {
  stack: Stack;
  project: string;
  services: ServiceBefore[];
  /** Those that are to be started. */
  wanted: string[];
  changes: DockerImageChange[];
  /** Until then only tags can have moved. */
  hasRecreated: boolean;
}

export interface ApplyOutcome {
  docker: DockerExecutionResult;
  errors: SnapshotError[];
}

/** Pulls, recreates and verifies. Whatever goes wrong after the plan, it tries to leave the stack as it found it. */
export async function applyStack(
  host: ComposeHost,
  stack: Stack,
  save: (state: ApplyCheckpoint) => Promise<void>,
): Promise<ApplyOutcome> {
  const { shell, signal, log } = host;
  const [docker, cli] = [new Docker(shell), await ComposeCli.detect(shell)];
  const config = await cli.config(stack);
  const containers = await docker.composeContainers(config.project);
  // Two folders of one name are one project to Compose, and it would take the other's containers.
  const foreign = containers
    .map((container) => composeLabel(container, 'project.working_dir'))
    .find((dir) => dir !== stack.dir);
  if (foreign !== undefined && !stack.project)
    throw new Error(`The project "${config.project}" already runs from ${foreign}.`);
  const services: ServiceBefore[] = [];
  for (const { name, image } of config.services) {
    const found = containerOf(containers, name);
    const container = found
      ? { id: found.Id, imageId: found.Image, wasRunning: ['running', 'restarting'].includes(found.State.Status) }
      : null;
    services.push({ name, image, container, taggedId: (image && (await docker.image(image))?.Id) ?? null });
  }
  // A service that somebody has stopped stays stopped, unless they all are.
  const isStopped = !services.some(({ container }) => container?.wasRunning);
  const wanted = services
    .filter(({ name, container }) => isStopped || !container || container.wasRunning || host.vars.revertImages?.[name])
    .map(({ name }) => name);
  const state: ApplyCheckpoint = { stack, project: config.project, services, wanted, changes: [], hasRecreated: false };
  await save(state);
  try {
    state.changes = await pullServices(
      host,
      stack.name,
      config.services.filter(({ name }) => wanted.includes(name)),
      containers,
    );
    signal.throwIfAborted();
    await save({ ...state, hasRecreated: true });
    state.hasRecreated = true;
    host.progress({ done: 1, total: 3, step: 'restarting', subject: stack.name });
    // Stopped halfway, Compose leaves containers under temporary names.
    await cli.up(stack, wanted, { onLine: (line) => log('output', line) });
    host.progress({ done: 2, total: 3, step: 'verifying', subject: stack.name });
    const expected = services
      .filter(({ name }) => wanted.includes(name))
      .map(({ name, image, container }) => {
        const imageId =
          state.changes.find(({ serviceName }) => serviceName === name)?.toImageId ??
          (image && container?.imageId) ??
          null;
        return { service: name, imageId, mustRun: container?.wasRunning ?? false };
      });
    await verifyStack(host, state.project, expected, signal);
    return { docker: await describe(docker, state), errors: [] };
  } catch (error) {
    return undoApply(
      host,
      state,
      signal.aborted ? problem('cancelled', 'It was cancelled.') : toProblem(error, 'docker_failed'),
    );
  }
}

/** It cannot be cancelled. */
export async function undoApply(
  host: ComposeHost,
  state: ApplyCheckpoint,
  cause: SnapshotError,
): Promise<ApplyOutcome> {
  const { shell, log } = host;
  const { stack, services, hasRecreated } = state;
  const [docker, why] = [new Docker(shell), cause.message.replace(/\.?$/, '.')];
  log('error', why);
  try {
    for (const { image, taggedId, container } of services) {
      // Also so that a later "compose up" by hand does not start what was never verified.
      const id = hasRecreated ? (container?.imageId ?? taggedId) : taggedId;
      if (image && id && !image.includes('@')) await docker.tag(id, image);
    }
    if (!hasRecreated) return { docker: { errors: [cause] }, errors: [cause] };
    host.progress({ done: 2, total: 3, step: 'rolling_back', subject: stack.name });
    const cli = await ComposeCli.detect(shell);
    const options = { onLine: (line: string): void => log('output', line) };
    const running = services.filter(({ container }) => container?.wasRunning);
    const others = services.filter((service) => !running.includes(service)).map(({ name }) => name);
    // Stopped and not removed, since an anonymous volume would be lost with its container.
    if (others.length > 0) await cli.run(stack, ['stop', '--', ...others], options);
    if (running.length > 0)
      await cli.up(
        stack,
        running.map(({ name }) => name),
        options,
      );
    await verifyStack(
      host,
      state.project,
      running.map(({ name, container }) => ({ service: name, imageId: container?.imageId ?? null, mustRun: true })),
    );
    const done =
      running.length > 0
        ? 'The stack runs its previous images again.'
        : 'The stack was not running, and is stopped again.';
    const errors = [problem(cause.kind === 'cancelled' ? 'cancelled' : 'compose_rolled_back', `${why} ${done}`)];
    return { docker: { ...(await describe(docker, state, true)), errors }, errors };
  } catch (error) {
    const errors = [problem('compose_rollback_failed', `${why} Going back failed too: ${errorMessage(error)}`)];
    return { docker: { pull: { changes: state.changes }, errors }, errors };
  }
}

async function describe(
  docker: Docker,
  { project, services, changes }: ApplyCheckpoint,
  rolledBack = false,
): Promise<DockerExecutionResult> {
  const containers = await docker.composeContainers(project);
  const now = services.flatMap(({ name, container }) => {
    const found = containerOf(containers, name);
    return found ? [{ name, isNew: found.Id !== container?.id, isRunning: found.State.Status === 'running' }] : [];
  });
  const names = (test: (service: (typeof now)[number]) => boolean): string[] =>
    now.filter(test).map(({ name }) => name);
  return {
    pull: { changes },
    up: {
      recreated: names(({ isNew }) => isNew),
      running: names(({ isRunning }) => isRunning),
      exited: names(({ isRunning }) => !isRunning),
      rolledBack,
    },
  };
}
