import type { DeployedService, OperationContext, Outcome, RollbackParams } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { planDeploy } from './deploy-plan';
import { type DeployHost, findAccount } from './deploy-services';
import { ServiceControl } from './service-control';

/** Undoes deploys that had succeeded. It cannot be cancelled, and can be done again after a crash. */
export async function rollBackServices(
  host: DeployHost,
  params: RollbackParams,
  { log, progress }: OperationContext,
): Promise<Outcome> {
  const services: DeployedService[] = [];
  for (const deployed of params.services) {
    progress({ done: services.length, total: params.services.length, step: 'rolling_back', subject: deployed.unit });
    const report = { ...deployed, pulled: false, image_failed: true };
    try {
      const account = await findAccount(host, deployed.user);
      const plan = await planDeploy(host, account, deployed, params.manual_units);
      const control = new ServiceControl(
        account,
        { ...plan, previousImageId: deployed.from_image_id },
        host.settleMs,
        log,
      );
      services.push({ ...report, outcome: 'rolled_back', message: await control.rollBack() });
    } catch (error) {
      services.push({
        ...report,
        outcome: 'rollback_failed',
        message: `Going back failed, so check the service now: ${errorMessage(error)}`,
      });
    }
  }
  for (const { unit, outcome, message } of services)
    log(outcome === 'rolled_back' ? 'info' : 'error', `${unit}: ${message}`);
  const stuck = services.find(({ outcome }) => outcome === 'rollback_failed');
  if (!stuck) return { status: 'succeeded', result: { services } };
  return {
    status: 'failed',
    error: { code: 'rollback_failed', message: `${stuck.unit}: ${stuck.message}` },
    result: { services },
  };
}
