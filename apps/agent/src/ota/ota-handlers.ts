import { existsSync } from 'node:fs';
import type { OtaStatus } from '@hostkeep/contracts';
import type { OperationHandlers, QueryHandlers } from '@hostkeep/runner';
import { errorMessage } from '@hostkeep/shell';
import { log } from '../log';
import type { ManagedOptions, ManagedUpdater } from './managed-updater';

const NEVER_USED: OtaStatus = { progress: { stage: 'idle', progress: 0, message: '', error: null }, ready: null };

export interface OtaHandlers {
  operations: Pick<OperationHandlers, 'ota_download' | 'ota_install'>;
  queries: Pick<QueryHandlers, 'ota_status'>;
  /** Opens the local port if one is set, and takes up unfinished work. */
  start(): Promise<void>;
  announce(): void;
  close(): Promise<void>;
}

/** Most hosts never take a package, so the updater's code and memory are not loaded until one does. */
export function otaHandlers(options: ManagedOptions): OtaHandlers {
  let loading: Promise<ManagedUpdater> | undefined;
  let loaded: ManagedUpdater | undefined;
  const load = (): Promise<ManagedUpdater> =>
    (loading ??= import('./managed-updater')
      .then(async ({ ManagedUpdater }) => (loaded = await ManagedUpdater.open(options)))
      .catch((error: unknown) => {
        loading = undefined;
        throw error;
      }));
  return {
    operations: {
      ota_download: {
        run: async (params, context) => (await load()).download(params, context),
        recover: async (params, _, context) => (await load()).download(params, context),
      },
      ota_install: {
        run: async (params, context) => (await load()).install(params, context, false),
        recover: async (params, _, context) => (await load()).install(params, context, true),
      },
    },
    queries: { ota_status: async () => (existsSync(options.workDir) ? (await load()).status : NEVER_USED) },
    start: async () => {
      if (!process.env.HOSTKEEP_OTA_PORT?.trim() && !existsSync(options.workDir)) return;
      // The agent must still connect: the hub may be the only way to reach this host.
      await load().catch((error: unknown) => log(`The OTA updater is off: ${errorMessage(error)}`));
    },
    announce: () => loaded?.announce(),
    close: async () => loaded?.close(),
  };
}
