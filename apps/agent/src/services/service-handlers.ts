import { machine } from 'node:os';
import { resolve } from 'node:path';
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
import { ownAccount } from '@hostkeep/shell';
import * as v from 'valibot';
import type { OperationHandler, QueryHandlers } from '../operations/operation-handler';
import type { AgentConfig } from '../state/agent-config';

const DEFAULT_SETTLE_SECONDS = 10;

export interface ServiceHandlers {
  operations: Record<'service_deploy' | 'service_deploy_dry_run', OperationHandler<DeployCheckpoint>>;
  queries: Pick<QueryHandlers, 'service_inventory' | 'registry_lookup'>;
}

export function serviceHandlers(config: AgentConfig, env: NodeJS.ProcessEnv): ServiceHandlers {
  const dirs = (env.HOSTKEEP_QUADLET_DIRS ?? '')
    .split(':')
    .map((dir) => dir.trim())
    .filter(Boolean);
  const host: DeployHost = {
    account: ownAccount(env),
    quadletDirs: dirs.length > 0 ? dirs.map((dir) => resolve(dir)) : undefined,
    machine: machine(),
    knownImages: new Map(),
    settleMs: (config.deploy_settle_seconds ?? DEFAULT_SETTLE_SECONDS) * 1000,
  };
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
