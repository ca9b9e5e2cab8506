import { setTimeout as sleep } from 'node:timers/promises';
import { shortId } from '../deploy/verify-service';
import { composeLabel, Docker, type DockerContainer } from '../engine/docker';
import type { ComposeHost } from './compose-host';

const POLL_MS = 500;
const MAX_HEALTH_WAIT_MS = 15 * 60_000;

export interface Expectation {
  service: string;
  /** Null accepts any. */
  imageId: string | null;
  /** Otherwise it may be a job that runs once, and exits with 0. */
  mustRun: boolean;
}

/** Resolves once every service has run its image for the settle time, and those with a health check are healthy. */
export async function verifyStack(
  { shell, settleMs, log }: ComposeHost,
  project: string,
  expected: Expectation[],
  signal?: AbortSignal,
): Promise<void> {
  log('info', `Watching ${project} for ${settleMs / 1000} s`);
  const startedAt = new Map<string, string>();
  for (const since = performance.now(); ; await sleep(POLL_MS, undefined, { signal })) {
    const elapsedMs = performance.now() - since;
    const containers = await new Docker(shell).composeContainers(project);
    const starting = expected.filter((expectation) => {
      const own = containers.filter((container) => composeLabel(container, 'service') === expectation.service);
      if (own.length === 0 && expectation.mustRun) throw new Error(`${expectation.service} has no container`);
      for (const container of own) {
        if (!startedAt.has(container.Id)) startedAt.set(container.Id, container.State.StartedAt);
        const fault = faultOf(container, expectation, startedAt.get(container.Id));
        if (fault) throw new Error(`${expectation.service} ${fault}`);
      }
      return own.some(({ State }) => State.Status === 'running' && State.Health?.Status === 'starting');
    });
    if (starting.length === 0 && elapsedMs >= settleMs) return;
    if (elapsedMs > Math.max(MAX_HEALTH_WAIT_MS, settleMs))
      throw new Error(`${starting[0]?.service ?? ''} did not become healthy within 15 minutes`);
  }
}

function faultOf(
  { Image, State }: DockerContainer,
  { imageId, mustRun }: Expectation,
  firstStart: string | undefined,
): string | null {
  if (imageId && Image !== imageId) return `runs image ${shortId(Image)}, not ${shortId(imageId)}`;
  if (State.Status === 'exited' && State.ExitCode === 0 && !mustRun) return null;
  if (State.Status !== 'running') return `is ${State.Status} (exit code ${State.ExitCode})`;
  if (State.StartedAt !== firstStart) return 'exited and was restarted';
  return State.Health?.Status === 'unhealthy' ? 'failed its health check' : null;
}
