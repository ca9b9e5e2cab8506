import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '@hostkeep/shell';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { SchedulerRegistry } from '@nestjs/schedule';
import type { OpenAPIObject } from '@nestjs/swagger';
import { AgentGateway } from './agents/agent.gateway';
import { HubAgent } from './agents/hub-agent';
import { AppModule } from './app.module';
import { SetupService } from './auth/setup.service';
import { Cluster } from './cluster/cluster.service';
import { waitAtMost } from './concurrency/wait-at-most';
import { Database } from './database/database';
import { Readiness } from './health/readiness';
import { configureHttp } from './http/configure-http';
import { OpenRequests } from './http/open-requests';
import { buildOpenApi } from './http/openapi';
import { createLogger } from './logging/create-logger';
import { SecretsService } from './secrets/secrets.service';
import { readSettings, Settings } from './settings/settings';
import { SshAgents } from './ssh-hosts/ssh-agents';

const JOB_GRACE_MS = 3_000;
/** A fleet may dial all at once. The system's own limit still applies. */
const LISTEN_BACKLOG = 4_096;

export interface RunningHub {
  app: NestExpressApplication;
  url: string;
  /** Set while there is no admin. */
  setupUrl: string | null;
  close(): Promise<void>;
}

export async function startHub(settings: Settings): Promise<RunningHub> {
  const app = await createApp(settings);
  configureHttp(app, settings);
  const server: Server = app.getHttpServer();
  const requests = new OpenRequests(server);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= stopHub(app, requests, settings));

  try {
    await app.get(Database).open();
    await app.get(SecretsService).loadKey();
    await listen(app, settings);
    // Nothing below may run before the port is ours: a second hub started by mistake must not disturb the first.
    const localUrl = urlOf(server.address() as AddressInfo);
    const url = settings.publicUrl ?? localUrl;
    app.get(AgentGateway).attach(server);
    await app.get(Cluster).start();
    const setupToken = await app.get(SetupService).issueToken();
    await app.get(HubAgent).start(localUrl);
    app.get(Readiness).phase = 'ready';
    // In the fragment, the token reaches no proxy's log.
    return { app, url, setupUrl: setupToken && `${url}/setup#token=${setupToken}`, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Needs no database. */
export async function describeApi(): Promise<OpenAPIObject> {
  return buildOpenApi(await createApp(readSettings({ HOSTKEEP_LOG_LEVEL: 'error' })));
}

async function stopHub(app: NestExpressApplication, requests: OpenRequests, settings: Settings): Promise<void> {
  const readiness = app.get(Readiness);
  const wasReady = readiness.phase === 'ready';
  readiness.phase = 'draining';
  if (wasReady) await sleep(settings.drainDelayMs);
  // The agents stay until now, since a request may be waiting for one.
  await requests.drain(settings.drainMs);
  // A job that is under way gets a moment to end while the database is still open.
  const jobs = [...app.get(SchedulerRegistry).getCronJobs().values()];
  await waitAtMost(JOB_GRACE_MS, Promise.all(jobs.map((job) => Promise.resolve(job.stop()))));
  await app.get(AgentGateway).close();
  app.get(SshAgents).close();
  await app.get(Cluster).leave();
  await app.get(HubAgent).stop();
  await app.close();
  await app.get(Database).close();
}

function createApp(settings: Settings): Promise<NestExpressApplication> {
  return NestFactory.create<NestExpressApplication>(AppModule.with(settings), {
    logger: createLogger(settings.logLevel),
    bodyParser: false,
    abortOnError: false,
    forceCloseConnections: true,
  });
}

async function listen(app: NestExpressApplication, { host, port }: Settings): Promise<void> {
  await app.init();
  try {
    await once(app.getHttpServer().listen({ port, host, backlog: LISTEN_BACKLOG }), 'listening');
  } catch (error) {
    if (errorCode(error) !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${port} on ${host} is in use. Stop what uses it, or set HOSTKEEP_PORT.`, { cause: error });
  }
}

function urlOf({ address, family, port }: AddressInfo): string {
  if (address === '0.0.0.0' || address === '::') return `http://127.0.0.1:${port}`;
  return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`;
}
