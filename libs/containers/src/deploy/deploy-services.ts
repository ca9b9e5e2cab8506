import type { DeployedService, DeployParams, DeployTarget, OperationContext, Outcome } from '@hostkeep/contracts';
import { type Account, errorMessage } from '@hostkeep/shell';
import { containerAccounts } from '../discovery/container-accounts';
import type { ContainerHost } from '../discovery/take-inventory';
import { type DeployPlan, planDeploy } from './deploy-plan';
import {
  blankReport,
  DEPLOY_STEPS,
  type DeployRun,
  deployService,
  type DeployState,
  needsPull,
  undo,
} from './deploy-service';

const GOOD_OUTCOMES = ['updated', 'restarted', 'planned'];

export interface DeployHost extends ContainerHost {
  /** How long a restarted service must stay up. */
  settleMs: number;
}

export interface DeployCheckpoint {
  finished: DeployedService[];
  current: DeployState | null;
}

type Context = OperationContext<DeployCheckpoint>;

/** Deploys services one after another. One that is rolled back does not stop the rest; one that cannot be does. */
export function deployServices(host: DeployHost, params: DeployParams, context: Context): Promise<Outcome> {
  return forEachService(host, params, context, async (plan, target, run, finished) => {
    const report = await deployService(plan, target, run);
    // If this cannot be saved, a crash makes recovery undo a verified deploy, which is safe.
    await context.checkpoint({ finished: [...finished, report], current: null }).catch(() => undefined);
    return report;
  });
}

/** Says what a deploy would do. It pulls nothing and restarts nothing. */
export function rehearseDeploy(host: DeployHost, params: DeployParams, context: Context): Promise<Outcome> {
  return forEachService(host, params, context, (plan, target) => {
    const steps = [
      ...(needsPull(plan) ? [`pull ${plan.image}`] : []),
      `${plan.previousImageId ? 'restart' : 'start'} ${[...new Set([target.unit, ...plan.dependents, ...plan.requiredBy])].join(', ')}`,
      `watch it for ${host.settleMs / 1000} s`,
    ];
    const report = blankReport(target, 'planned', `Would ${steps.join(', then ')}.`);
    return Promise.resolve({ ...report, from_image_id: plan.previousImageId });
  });
}

/** After a crash: the service that was in hand goes back, and those not yet begun are left alone. */
export async function recoverDeploy(
  host: DeployHost,
  params: DeployParams,
  checkpoint: DeployCheckpoint | undefined,
  context: Context,
): Promise<Outcome> {
  const finished = [...(checkpoint?.finished ?? [])];
  const current = checkpoint?.current;
  if (current) {
    const report = { ...current.report, message: current.report.message || 'The agent stopped during the deploy.' };
    const result = await findAccount(host, report.user).then(
      (account) => undo({ ...current, report }, startRun(host, account, params, finished, context)),
      (error: unknown): DeployedService => ({
        ...report,
        outcome: 'rollback_failed',
        message: `${report.message} ${errorMessage(error)}`,
      }),
    );
    logReport(result, context);
    finished.push(result);
  }
  const outcome = summarise(params, finished, false);
  if (outcome.status === 'succeeded' || outcome.error?.code === 'rollback_failed') return outcome;
  const message = `The agent restarted before the deploy was done. ${outcome.error?.message ?? ''}`;
  return { ...outcome, error: { code: 'interrupted', message } };
}

async function forEachService(
  host: DeployHost,
  params: DeployParams,
  context: Context,
  act: (
    plan: DeployPlan,
    target: DeployTarget,
    run: DeployRun,
    finished: DeployedService[],
  ) => Promise<DeployedService>,
): Promise<Outcome> {
  const finished: DeployedService[] = [];
  for (const target of params.services) {
    if (context.signal.aborted || finished.at(-1)?.outcome === 'rollback_failed') break;
    let report: DeployedService;
    try {
      const account = await findAccount(host, target.user);
      const plan = await planDeploy(host, account, target, params.manual_units);
      report = await act(plan, target, startRun(host, account, params, finished, context), finished);
    } catch (error) {
      report = blankReport(target, 'failed', `${errorMessage(error)} The service was not touched.`);
    }
    logReport(report, context);
    finished.push(report);
  }
  return summarise(params, finished, context.signal.aborted);
}

function startRun(
  host: DeployHost,
  account: Account,
  params: DeployParams,
  finished: DeployedService[],
  context: Context,
): DeployRun {
  const index = finished.length;
  return {
    account,
    settleMs: host.settleMs,
    signal: context.signal,
    log: (level, text) => context.log(level, text),
    save: (current) => context.checkpoint({ finished, current }),
    step: (step) =>
      context.progress({
        done: index * DEPLOY_STEPS.length + DEPLOY_STEPS.indexOf(step),
        total: params.services.length * DEPLOY_STEPS.length,
        step,
        subject: params.services[index]?.unit ?? '',
      }),
  };
}

export async function findAccount(host: DeployHost, user: string): Promise<Account> {
  const account = (await containerAccounts(host.account)).find(({ name }) => name === user);
  if (!account)
    throw new Error(`The user ${user} has no running service manager. Run "loginctl enable-linger ${user}".`);
  return account;
}

function logReport({ unit, outcome, message }: DeployedService, context: Context): void {
  context.log(GOOD_OUTCOMES.includes(outcome) ? 'info' : 'error', `${unit}: ${message}`);
}

function summarise(params: DeployParams, finished: DeployedService[], isCancelled: boolean): Outcome {
  const untouched = params.services
    .slice(finished.length)
    .map((target) => blankReport(target, 'not_attempted', 'Not attempted.'));
  const result = { services: [...finished, ...untouched] };
  const bad = result.services.filter(({ outcome }) => !GOOD_OUTCOMES.includes(outcome));
  const worst = bad.find(({ outcome }) => outcome === 'rollback_failed') ?? bad[0];
  if (!worst) return { status: 'succeeded', result };
  if (isCancelled && worst.outcome !== 'rollback_failed') return { status: 'cancelled', result };
  const code = worst.outcome === 'rolled_back' || worst.outcome === 'rollback_failed' ? worst.outcome : 'deploy_failed';
  const count =
    result.services.length > 1 ? `${bad.length} of ${result.services.length} services were not deployed. ` : '';
  return { status: 'failed', error: { code, message: `${count}${worst.unit}: ${worst.message}` }, result };
}
