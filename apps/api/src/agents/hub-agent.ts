import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { backoffMs, HUB_HOST_ID, type HubHandover } from '@hostkeep/contracts';
import { readTextIfPresent, writeDurably } from '@hostkeep/shell';
import { Injectable, Logger } from '@nestjs/common';
import { Cluster } from '../cluster/cluster.service';
import { waitAtMost } from '../concurrency/wait-at-most';
import { Database } from '../database/database';
import { offerShared, writeShared } from '../database/shared-values';
import { newId } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { Settings } from '../settings/settings';
import { AgentsService } from './agents.service';

const START_LIMIT_MS = 10_000;
const STOP_LIMIT_MS = 3_000;
const LONGEST_PAUSE_MS = 60_000;

/** Keeps the agent of host `hub` running as a child process. Of several hubs, only one machine is that host. */
@Injectable()
export class HubAgent {
  private readonly logger = new Logger('HubAgent');
  private child?: ChildProcess;
  private exited: Promise<unknown> = Promise.resolve();
  private restartTimer?: NodeJS.Timeout;
  private failures = 0;
  private isStopping = false;

  constructor(
    private readonly settings: Settings,
    private readonly database: Database,
    private readonly cluster: Cluster,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
  ) {}

  /** Resolves once the agent has connected or failed to. The hub works either way. */
  async start(hubUrl: string): Promise<void> {
    if (this.settings.hubHost === 'off') return;
    const connected = new Promise<void>((resolve) => {
      this.agents.hello.listen((all) => (all.some(({ hostId }) => hostId === HUB_HOST_ID) ? resolve() : undefined));
    });
    await this.cluster.exclusive('hub host', async () => {
      if (!(await this.isHubHost()))
        return this.logger.log('Host "hub" is another hub\'s machine. HOSTKEEP_HUB_HOST=here would make it this one');
      this.launch({ hub_url: hubUrl, token: await this.hosts.issueHubToken() });
      await waitAtMost(START_LIMIT_MS, Promise.race([connected, this.exited]));
    });
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    clearTimeout(this.restartTimer);
    this.child?.kill('SIGTERM');
    await waitAtMost(STOP_LIMIT_MS, this.exited);
    this.child?.kill('SIGKILL');
  }

  /** It stays with one data folder, since jobs and snapshots of that host name paths on its machine. */
  private async isHubHost(): Promise<boolean> {
    const path = join(this.settings.dataDir, 'folder-id');
    const known = (await readTextIfPresent(path))?.trim();
    const id = known || newId();
    if (!known) await writeDurably(path, `${id}\n`);
    if (this.settings.hubHost === 'here' || !this.database.isShared)
      await this.database.query((manager) => writeShared(manager, 'hub_host_owner', id));
    return (await this.database.query((manager) => offerShared(manager, 'hub_host_owner', id))) === id;
  }

  private launch(handover: HubHandover): void {
    const startedAt = Date.now();
    const child = spawn(process.execPath, [join(this.settings.distDir, 'agent/main.cjs'), 'run'], {
      env: this.settings.agentEnv,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.child = child;
    this.exited = new Promise((resolve) => child.once('close', resolve));
    child.on('error', (error) => this.logger.error(error));
    child.send(handover, () => undefined);
    if (child.stderr) createInterface({ input: child.stderr }).on('line', (line) => this.logger.log(line));

    void this.exited.then(() => {
      if (this.isStopping) return;
      if (Date.now() - startedAt > LONGEST_PAUSE_MS) this.failures = 0;
      const pauseMs = backoffMs(this.failures++, 500, LONGEST_PAUSE_MS);
      this.logger.warn(`The agent of host "hub" exited. Starting it again in ${pauseMs / 1000} s`);
      this.restartTimer = setTimeout(() => this.launch(handover), pauseMs);
    });
  }
}
