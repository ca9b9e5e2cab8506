import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  ACTION_TYPES,
  AGENT_SOCKET_PATH,
  BUILD,
  type DeployParams,
  type Envelope,
  type Hello,
  type OperationFamily,
  type Outcome,
  PROTOCOL_VERSION,
  slugOf,
} from '@hostkeep/contracts';
import {
  type Dispatch,
  dispatch,
  failed,
  Journal,
  type OperationHandler,
  type OperationHandlers,
  OperationRunner,
  type Send,
} from '@hostkeep/runner';
import type { HostReport, TemplateVars } from '@hostkeep/update-records';
import { WebSocket } from 'ws';
import type { SampleHost } from './sample-hosts';
import { deploy, inventoryOf, lookUp } from './simulated-services';
import { reboot, scan, upgrade } from './simulated-system';

const ACCEPTS: OperationFamily[] = ['services', 'scan', 'packages', 'reboot', 'agent_update'];
const STEP_MS = 250;

/** A host that exists only here. It speaks the agent's protocol, and each of its logs says that it is simulated. */
export class SimulatedHost {
  private socket?: WebSocket;
  private isStopped = false;
  private readonly work: Dispatch;

  constructor(
    private readonly host: SampleHost,
    private readonly login: { url: string; token: string },
    journalDir: string,
  ) {
    const send: Send = (type, payload, id = randomUUID()) => {
      if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify({ type, id, payload }));
    };
    const runner = new OperationRunner({
      journal: new Journal(journalDir),
      handlers: this.handlers(),
      accepts: ACCEPTS,
      send,
      warn: console.warn,
    });
    const queries: Dispatch['queries'] = {
      service_inventory: () => Promise.resolve(inventoryOf(host)),
      registry_lookup: ({ images }) => Promise.resolve({ results: images.map((image) => lookUp(host, image)) }),
    };
    this.work = { runner, queries, accepts: ACCEPTS, send };
  }

  async start(): Promise<void> {
    await this.work.runner.restore();
    this.dial();
  }

  stop(): void {
    this.isStopped = true;
    this.socket?.terminate();
  }

  private dial(): void {
    if (this.isStopped) return;
    const { runner, send } = this.work;
    const headers = { authorization: `Bearer ${this.login.token}` };
    this.socket = new WebSocket(this.login.url.replace('http', 'ws') + AGENT_SOCKET_PATH, { headers })
      .on('error', () => undefined)
      .on('close', () => setTimeout(() => this.dial(), 1_000).unref())
      .on('open', () =>
        send('hello', {
          protocol_version: PROTOCOL_VERSION,
          agent_version: this.host.isBehind ? '0.0.9' : BUILD.version,
          hostname: `${this.host.name}.simulated`,
          os: 'linux',
          arch: process.arch === 'x64' ? 'amd64' : process.arch,
          os_name: 'Debian GNU/Linux 13 (simulated)',
          accepts: ACCEPTS,
          operations: runner.ids(),
        } satisfies Hello),
      )
      .on('message', (data: Buffer) => {
        const envelope = JSON.parse(data.toString()) as Envelope;
        if (envelope.type === 'welcome') runner.reportAll();
        else dispatch(envelope, this.work).catch(console.warn);
      });
  }

  private handlers(): Partial<OperationHandlers> {
    const { host } = this;
    const report = (act: (order: { vars?: TemplateVars }) => HostReport | void): OperationHandler =>
      simulate((params) => ({ status: 'succeeded', result: act(params as { vars?: TemplateVars }) ?? undefined }));
    const deployAll = (isDryRun: boolean): OperationHandler =>
      simulate((params) => {
        const wanted = (params as DeployParams).services.map(({ unit }) => slugOf(unit));
        const services = host.services
          .filter(({ name }) => wanted.includes(name))
          .map((service) => deploy(service, isDryRun));
        const broken = services.find(({ outcome }) => outcome === 'rolled_back');
        return { ...(broken ? failed('rolled_back', broken.message) : { status: 'succeeded' }), result: { services } };
      });
    const [look, patch, restart] = [
      report(() => scan(host)),
      report(({ vars }) => upgrade(host, vars?.only)),
      report(() => reboot(host)),
    ];
    return {
      ...Object.fromEntries(ACTION_TYPES.map((action) => [action, look])),
      apt_upgrade: patch,
      apt_dist_upgrade: patch,
      apt_full_upgrade: patch,
      reboot: restart,
      reboot_verified: restart,
      health_check: report(() => undefined),
      service_deploy: deployAll(false),
      service_deploy_dry_run: deployAll(true),
      update: report(() => {
        host.isBehind = false;
        this.socket?.terminate();
      }),
    };
  }
}

function simulate(end: (params: unknown) => Outcome): OperationHandler {
  return {
    async run(params, { log, progress, signal }) {
      log('info', 'This host is simulated. Nothing is run.');
      for (let done = 0; done < 4; done++) {
        progress({ done, total: 4, step: 'simulated', subject: '' });
        await sleep(STEP_MS);
      }
      return signal.aborted ? { status: 'cancelled' } : end(params);
    },
  };
}
