import {
  containerAccounts,
  type DeployCheckpoint,
  type DeployHost,
  deployServices,
  recoverDeploy,
  rehearseDeploy,
  rollBackServices,
  takeInventory,
} from '@hostkeep/containers';
import { deployParamsSchema, type HealthCheck, rollbackParamsSchema } from '@hostkeep/contracts';
import { checkHealth } from '@hostkeep/health';
import { lookUpImages } from '@hostkeep/registry';
import * as v from 'valibot';
import type { OperationHandler, QueryHandlers } from './operation-handler';

export const DEFAULT_SETTLE_SECONDS = 10;

export interface ServiceHandlers {
  operations: Record<
    'service_deploy' | 'service_deploy_dry_run' | 'service_rollback' | 'health_check',
    OperationHandler<DeployCheckpoint>
  >;
  queries: Pick<QueryHandlers, 'service_inventory' | 'registry_lookup'>;
}

/** For work that is simply done again after a restart. */
function repeatable(run: OperationHandler['run']): OperationHandler {
  return { run, recover: (params, _, context) => run(params, context) };
}

export function serviceHandlers(host: DeployHost): ServiceHandlers {
  return {
    operations: {
      service_rollback: repeatable((params, context) =>
        rollBackServices(host, v.parse(rollbackParamsSchema, params), context),
      ),
      health_check: repeatable((params, context) => checkHealth(host, params as HealthCheck, context)),
      service_deploy: {
        run: (params, context) => deployServices(host, v.parse(deployParamsSchema, params), context),
        recover: (params, checkpoint, context) =>
          recoverDeploy(host, v.parse(deployParamsSchema, params), checkpoint, context),
      },
      service_deploy_dry_run: {
        run: (params, context) => rehearseDeploy(host, v.parse(deployParamsSchema, params), context),
      },
    },
    queries: {
      service_inventory: (request) => takeInventory(host, request.manual_units),
      registry_lookup: async ({ images, timeout_ms: timeoutMs }) => {
        const isOwnOnly = images.every(({ user }) => user === host.account.name);
        const accounts = isOwnOnly ? [host.account] : await containerAccounts(host.account);
        return { results: await lookUpImages(accounts, images, timeoutMs) };
      },
    },
  };
}
