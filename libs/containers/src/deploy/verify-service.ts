import { setTimeout as sleep } from 'node:timers/promises';
import type { OperationContext } from '@hostkeep/contracts';
import { describeFailure, type Systemd } from '@hostkeep/systemd';
import { containersOf, isRunning } from '../discovery/describe-service';
import type { ContainerDetails, Podman } from '../engine/podman';

const POLL_MS = 500;
const APPEAR_LIMIT_MS = 30_000;
const MAX_HEALTH_WAIT_MS = 15 * 60_000;
const NANOSECONDS_PER_MS = 1e6;

export interface Verification {
  podman: Podman;
  systemd: Systemd;
  unit: string;
  containerName: string | null;
  /** Null accepts any image. */
  imageId: string | null;
  settleMs: number;
  signal: AbortSignal | undefined;
  log: OperationContext['log'];
}

/** The service was seen to misbehave, as opposed to a failure to look at it. */
export class VerificationError extends Error {}

export function shortId(digest: string): string {
  return digest.replace(/^\w+:/, '').slice(0, 12);
}

/** Resolves once one container has run the image for the whole settle time and is healthy, if it has a health check. */
export async function verifyService(check: Verification): Promise<void> {
  const { podman, systemd, unit, imageId, settleMs, signal, log } = check;
  const started = await systemd.state(unit);
  const expectSameRun = async (): Promise<void> => {
    const state = await systemd.state(unit);
    if (state.ActiveState !== 'active') throw new VerificationError(`${describeFailure(unit, state)}.`);
    if (state.InvocationID !== started.InvocationID) throw new VerificationError(`${unit} exited and was restarted.`);
  };

  const { Id, ImageID } = await awaitContainer(check, expectSameRun);
  if (imageId && ImageID !== imageId) {
    throw new Error(
      `${unit} runs image ${shortId(ImageID)}, not ${shortId(imageId)}. Check which image its unit starts.`,
    );
  }
  const observe = async (): Promise<ContainerDetails> => {
    const [[details]] = await Promise.all([podman.inspectContainers([Id]), expectSameRun()]);
    if (!details?.State.Running || details.RestartCount > 0)
      throw new VerificationError(`The container of ${unit} exited.`);
    if (details.State.Health?.Status === 'unhealthy') throw new VerificationError(`${unit} failed its health check.`);
    return details;
  };

  log('info', `Watching ${unit} for ${settleMs / 1000} s`);
  const since = performance.now();
  let details = await observe();
  while (performance.now() - since < settleMs) {
    await sleep(POLL_MS, undefined, { signal });
    details = await observe();
  }

  const health = details.Config.Healthcheck;
  if (!health || health.Test.length === 0 || health.Test[0] === 'NONE') return;
  log('info', 'Waiting for the health check');
  const [intervalMs, timeoutMs] = [health.Interval / NANOSECONDS_PER_MS, health.Timeout / NANOSECONDS_PER_MS];
  const allowedMs = Math.min(
    health.StartPeriod / NANOSECONDS_PER_MS + (intervalMs + timeoutMs) * (health.Retries + 1),
    MAX_HEALTH_WAIT_MS,
  );
  const isHealthy = ({ State }: ContainerDetails): boolean =>
    State.Health?.Status === 'healthy' && State.Health.FailingStreak === 0;
  // Podman's timer does the checking, since extra failures of ours would use up the retries of a slow starter.
  // Without a timer, or with one too slow to wait for, the check is run from here.
  const runsItself = intervalMs > 0 && intervalMs <= 60_000;
  while (!isHealthy(details)) {
    const isOverdue = performance.now() - since > allowedMs;
    if ((isOverdue || !runsItself) && (await podman.passesHealthCheck(Id, { signal, timeoutMs: timeoutMs + 30_000 }))) {
      await observe();
      break;
    }
    if (isOverdue)
      throw new VerificationError(`${unit} did not pass its health check within ${Math.round(allowedMs / 1000)} s.`);
    await sleep(runsItself ? POLL_MS : 10_000, undefined, { signal });
    details = await observe();
  }
  log('info', 'The health check passed');
}

/** A unit of Type=simple is active before its container exists. */
async function awaitContainer(
  { podman, unit, containerName, signal }: Verification,
  expectSameRun: () => Promise<void>,
): Promise<{ Id: string; ImageID: string }> {
  const since = performance.now();
  while (performance.now() - since < APPEAR_LIMIT_MS) {
    await expectSameRun();
    const container = containersOf(await podman.containers(), unit, containerName).find(isRunning);
    if (container) return container;
    await sleep(POLL_MS, undefined, { signal });
  }
  throw new Error(
    `No running container of ${unit} appeared within 30 s. If it has no unit label, add the unit by hand with its container's name.`,
  );
}
