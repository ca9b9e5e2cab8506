import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { hostname, machine } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { BUILD, hubHandoverSchema, OPERATION_FAMILIES, PROTOCOL_VERSION } from '@hostkeep/contracts';
import {
  actionHandlers,
  DEFAULT_SETTLE_SECONDS,
  dispatch,
  Journal,
  OperationRunner,
  type Send,
  serviceHandlers,
} from '@hostkeep/runner';
import { errorMessage, ownAccount } from '@hostkeep/shell';
import * as v from 'valibot';
import { backupHandlers } from '../backup/backup-handlers';
import { describeHost } from '../connection/describe-host';
import { type HubAddress, hubAddress, requestHub } from '../connection/hub-address';
import { HubConnection } from '../connection/hub-connection';
import { hookHandlers } from '../local-commands/hook-handlers';
import { log } from '../log';
import { otaHandlers } from '../ota/ota-handlers';
import { thisBinary } from '../self-update/this-binary';
import { updateHandler } from '../self-update/update-handler';
import { acceptedFamilies, type AgentConfig, loadConfig } from '../state/agent-config';
import { agentDir, connectedMarker, lockAgentDir, makePrivateDir } from '../state/agent-dir';
import { requireCredential } from '../state/credential';

interface Login {
  hub: HubAddress;
  token: string;
}

export async function run(args: string[]): Promise<void> {
  parseArgs({ args, options: {} });
  const handover = process.send ? once(process, 'message') : null;
  const dir = agentDir();
  const config = await loadConfig(dir);
  const login = handover ? await loginFromParent(handover) : await loginFromDisk(dir, config);
  await makePrivateDir(dir);
  await lockAgentDir(dir);

  const accepts = acceptedFamilies(config, { isHubHost: handover !== null });
  const unknown = config.accept?.filter((name) => !accepts.some((family) => family === name)) ?? [];
  if (unknown.length > 0)
    log(`Ignoring "${unknown.join('", "')}" in "accept". This agent knows: ${OPERATION_FAMILIES.join(', ')}`);

  const send: Send = (...message) => connection.send(...message);
  const shared = { account: ownAccount(), settleMs: (config.deploy_settle_seconds ?? DEFAULT_SETTLE_SECONDS) * 1000 };
  const services = serviceHandlers({
    ...shared,
    quadletDirs: quadletDirs(),
    machine: machine(),
    knownImages: new Map(),
  });
  const reconnect = async (): Promise<boolean> => {
    const reply = await requestHub(login.hub, '/healthz', { timeout: 3_000 }).catch(() => null);
    if (reply?.resume().statusCode !== 200) return false;
    connection.redial();
    return true;
  };
  const actions = actionHandlers({ ...shared, accepts, reconnect });
  const host = await describeHost();
  const ota = otaHandlers({ ...login, workDir: join(dir, 'ota'), send });
  const exit = async (): Promise<never> => {
    await ota.close();
    await connection.close();
    process.exit(0);
  };
  const update = updateHandler({ ...thisBinary(dir), ...login, os: host.os, arch: host.arch, exit });
  const backups = backupHandlers({ scratchRoot: join(dir, 'backup'), hub: login.hub, accepts });
  const hooks = hookHandlers(config.hooks);
  const runner = new OperationRunner({
    journal: new Journal(join(dir, 'operations')),
    handlers: {
      ...services.operations,
      ...actions,
      ...ota.operations,
      ...backups.operations,
      ...hooks.operations,
      update,
    },
    warn: log,
    accepts,
    send,
  });
  const queries = { ...services.queries, ...ota.queries, ...backups.queries, ...hooks.queries };
  const connection = new HubConnection({
    ...login,
    hello: () => ({
      protocol_version: PROTOCOL_VERSION,
      agent_version: BUILD.version,
      ...host,
      hostname: config.hostname || hostname(),
      accepts,
      operations: runner.ids(),
    }),
    onWelcome: () => {
      ota.announce();
      runner.reportAll();
      writeFile(connectedMarker(dir), '').catch(() => undefined);
    },
    onMessage: (envelope) => {
      dispatch(envelope, { runner, queries, accepts, send })
        .then(() => (envelope.type === 'operation.ack' ? backups.tidy(() => runner.ids()) : undefined))
        .catch((error: unknown) => log(`Ignored ${envelope.type} from the hub: ${errorMessage(error)}`));
    },
  });
  await ota.start();
  await runner.restore();
  connection.open();

  // Only an OTA install is waited for. The journal brings any other unfinished operation back at the next start.
  const stop = (): void => void exit();
  process.once('SIGTERM', stop).once('SIGINT', stop);
}

function quadletDirs(): string[] | undefined {
  const dirs = process.env.HOSTKEEP_QUADLET_DIRS?.split(':').flatMap((dir) => dir.trim() || []) ?? [];
  return dirs.length > 0 ? dirs.map((dir) => resolve(dir)) : undefined;
}

async function loginFromDisk(dir: string, config: AgentConfig): Promise<Login> {
  const { token } = await requireCredential(dir);
  return { hub: await hubAddress(config), token };
}

/** As the hub's child, the agent serves host `hub` and lives no longer than its parent. */
async function loginFromParent(message: Promise<unknown[]>): Promise<Login> {
  process.once('disconnect', () => process.exit(0));
  if (!process.connected) process.exit(0);
  const handover = v.parse(hubHandoverSchema, (await message)[0]);
  return { hub: { origin: handover.hub_url }, token: handover.token };
}
