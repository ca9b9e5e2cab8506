import type { DeployedService, DeployTarget, OperationContext, UnitKey } from '@hostkeep/contracts';
import { type Account, CommandError, errorMessage } from '@hostkeep/shell';
import { describeImage } from '../discovery/describe-image';
import type { DeployPlan } from './deploy-plan';
import { ServiceControl } from './service-control';
import { shortId, VerificationError } from './verify-service';

const UNREACHABLE =
  /connection refused|no such host|no route to host|network is unreachable|i\/o timeout|handshake timeout|server misbehaving|name resolution/i;

export const DEPLOY_STEPS = ['pulling', 'restarting', 'verifying', 'rolling_back'] as const;
export type DeployStep = (typeof DEPLOY_STEPS)[number];

/** A deploy under way. `undo` needs nothing else. */
export interface DeployState {
  plan: DeployPlan;
  /** False until the unit is touched; until then only the local tag can have moved. */
  hasRestarted: boolean;
  report: DeployedService;
}

export interface DeployRun extends Pick<OperationContext, 'log' | 'signal'> {
  account: Account;
  settleMs: number;
  save(state: DeployState): Promise<void>;
  step(step: DeployStep): void;
}

export function blankReport(
  { user, unit }: UnitKey,
  outcome: DeployedService['outcome'],
  message: string,
): DeployedService {
  return {
    user,
    unit,
    outcome,
    message,
    pulled: false,
    from_image_id: null,
    to_image_id: null,
    to_digest: null,
    image_failed: false,
  };
}

/** Pulls, restarts and verifies one service. Whatever goes wrong, it tries to leave the service as it found it. */
export async function deployService(plan: DeployPlan, target: DeployTarget, run: DeployRun): Promise<DeployedService> {
  const control = new ServiceControl(run.account, plan, run.settleMs, run.log);
  const report = { ...blankReport(target, 'failed', ''), from_image_id: plan.previousImageId };
  const state: DeployState = { plan, hasRestarted: false, report };
  try {
    await run.save(state);
    await control.loadUnit();
    run.step('pulling');
    const caveat = await pull(control, state, target, run);
    const [found] = await control.podman.inspectImages([plan.image]);
    if (!found) throw new Error(`The image ${plan.image} is not on the host.`);
    const { image_id: imageId, digest, version } = describeImage(found);
    Object.assign(report, { to_image_id: imageId, to_digest: digest });
    if (target.only_awaited && imageId !== target.awaited_image_id)
      throw new Error(`${plan.image} has moved on to an image that is too new.`);

    run.signal.throwIfAborted();
    await run.save({ ...state, hasRestarted: true });
    state.hasRestarted = true;
    run.step('restarting');
    await control.restartOn(imageId, run.signal, () => run.step('verifying'));

    const isNew = imageId !== (plan.previousImageId ?? plan.taggedImageId);
    const what = `${shortId(imageId)}${version ? ` (version ${version})` : ''}`;
    const message = isNew ? `Updated: it runs image ${what}.` : `Restarted on the same image, ${what}.`;
    return { ...report, outcome: isNew ? 'updated' : 'restarted', message: message + caveat };
  } catch (error) {
    const isCancelled = run.signal.aborted;
    report.image_failed =
      !isCancelled && error instanceof VerificationError && report.to_image_id !== plan.previousImageId;
    const hint =
      error instanceof VerificationError ? ` "${control.systemd.journalCommand(target.unit)}" shows its output.` : '';
    report.message = isCancelled ? 'Cancelled.' : withFullStop(errorMessage(error)) + hint;
    run.log(isCancelled ? 'warning' : 'error', report.message);
    // A full disk must not stand in the way of the rollback; the earlier state is enough to recover from.
    await run.save(state).catch(() => undefined);
    return undo(state, run);
  }
}

/** Reverses a deploy that failed, was cancelled or was cut short. It cannot itself be cancelled. */
export async function undo({ plan, hasRestarted, report }: DeployState, run: DeployRun): Promise<DeployedService> {
  const control = new ServiceControl(run.account, plan, run.settleMs, run.log);
  const ending = (outcome: DeployedService['outcome'], words: string): DeployedService => ({
    ...report,
    outcome,
    message: `${report.message} ${words}`,
  });
  try {
    if (!hasRestarted) {
      await control.restoreTag();
      return ending('failed', 'The service was not touched.');
    }
    run.step('rolling_back');
    const words = await control.rollBack();
    return ending(plan.previousImageId ? 'rolled_back' : 'failed', words);
  } catch (error) {
    return ending(
      'rollback_failed',
      `Going back failed too, so check the service now: ${withFullStop(errorMessage(error))}`,
    );
  }
}

/** Resolves with a caveat for the final message when the deploy goes ahead without a pull. */
async function pull(
  control: ServiceControl,
  { plan, report }: DeployState,
  target: DeployTarget,
  run: DeployRun,
): Promise<string> {
  const { service, image, taggedImageId } = plan;
  if (!needsPull(plan)) return '';
  run.log('info', `Pulling ${image}`);
  try {
    await control.podman.pull(image, service, { signal: run.signal, onLine: (line) => run.log('output', line) });
    report.pulled = true;
    return '';
  } catch (error) {
    // With the registry out of reach the local image will do, unless it is known not to be the one wanted.
    const isUnreachable = error instanceof CommandError && UNREACHABLE.test(error.message);
    const isWanted = taggedImageId !== null && (target.awaited_image_id ?? taggedImageId) === taggedImageId;
    if (!isUnreachable || !isWanted) throw error;
    run.log('warning', 'The registry cannot be reached. Going on with the image that is already on the host');
    return ' Nothing was pulled, because the registry could not be reached.';
  }
}

export function needsPull({ service, taggedImageId }: DeployPlan): boolean {
  return service.image_kind === 'registry' || (service.image_kind === 'pinned' && taggedImageId === null);
}

function withFullStop(message: string): string {
  return message.endsWith('.') ? message : `${message}.`;
}
