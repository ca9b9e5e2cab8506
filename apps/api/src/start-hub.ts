import 'reflect-metadata';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { errorCode } from '@hostkeep/shell';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { SchedulerRegistry } from '@nestjs/schedule';
import type { OpenAPIObject } from '@nestjs/swagger';
import { AgentGateway } from './agents/agent.gateway';
import { HubAgent } from './agents/hub-agent';
import { AppModule } from './app.module';
import { SetupService } from './auth/setup.service';
import { waitAtMost } from './concurrency/wait-at-most';
import { Database } from './database/database';
import { Readiness } from './health/readiness';
import { configureHttp } from './http/configure-http';
import { buildOpenApi } from './http/openapi';
import { createLogger } from './logging/create-logger';
import { SecretsService } from './secrets/secrets.service';
import { readSettings, type Settings } from './settings/settings';

import { SshHostsService } from './ssh-hosts/ssh-hosts.service';

const JOB_GRACE_MS = 3_000;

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
  const [database, gateway, hubAgent] = [app.get(Database), app.get(AgentGateway), app.get(HubAgent)];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= (async () => {
      // A job that is under way gets a moment to end while the database is still open.
      const jobs = [...app.get(SchedulerRegistry).getCronJobs().values()];
      await waitAtMost(JOB_GRACE_MS, Promise.all(jobs.map((job) => Promise.resolve(job.stop()))));
      app.get(SshHostsService).stopAll();
      await gateway.close();
      await hubAgent.stop();
      await app.close();
      await database.close();
    })());

  try {
    await database.open();
    await app.get(SecretsService).loadKey();
    await listen(app, settings);
    // Nothing below may run before the port is ours: a second hub started by mistake must not disturb the first.
    const server: Server = app.getHttpServer();
    const localUrl = urlOf(server.address() as AddressInfo);
    const url = settings.publicUrl ?? localUrl;
    const setupToken = await app.get(SetupService).issueToken();
    await gateway.attach(server);
    await app.get(SshHostsService).startAll();
    await hubAgent.start(localUrl);
    app.get(Readiness).isReady = true;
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

function createApp(settings: Settings): Promise<NestExpressApplication> {
  return NestFactory.create<NestExpressApplication>(AppModule.with(settings), {
    logger: createLogger(settings.logLevel),
    bodyParser: false,
    abortOnError: false,
    forceCloseConnections: true,
  });
}

async function listen(app: NestExpressApplication, { host, port }: Settings): Promise<void> {
  try {
    await app.listen(port, host);
  } catch (error) {
    if (errorCode(error) !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${port} on ${host} is in use. Stop what uses it, or set HOSTKEEP_PORT.`, { cause: error });
  }
}

function urlOf({ address, family, port }: AddressInfo): string {
  if (address === '0.0.0.0' || address === '::') return `http://127.0.0.1:${port}`;
  return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`;
}
