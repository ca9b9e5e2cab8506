import {
  containerAccounts,
  type DeployCheckpoint,
  type DeployHost,
  deployServices,
  recoverDeploy,
  rehearseDeploy,
  takeInventory,
} from '@hostkeep/containers';
import { deployParamsSchema } from '@hostkeep/contracts';
import { lookUpImages } from '@hostkeep/registry';
import * as v from 'valibot';
import type { OperationHandler, QueryHandlers } from './operation-handler';

export const DEFAULT_SETTLE_SECONDS = 10;

export interface ServiceHandlers {
  operations: Record<'service_deploy' | 'service_deploy_dry_run', OperationHandler<DeployCheckpoint>>;
  queries: Pick<QueryHandlers, 'service_inventory' | 'registry_lookup'>;
}

export function serviceHandlers(host: DeployHost): ServiceHandlers {
  return {
    operations: {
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
