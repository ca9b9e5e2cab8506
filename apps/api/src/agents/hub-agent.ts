import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { backoffMs, HUB_HOST_ID, type HubHandover } from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import { waitAtMost } from '../concurrency/wait-at-most';
import { HostsService } from '../hosts/hosts.service';
import { Settings } from '../settings/settings';
import { AgentsService } from './agents.service';

const START_LIMIT_MS = 10_000;
const STOP_LIMIT_MS = 3_000;
const LONGEST_PAUSE_MS = 60_000;

/** Keeps the agent of host `hub` running as a child process. */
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
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
  ) {}

  /** Resolves once the agent has connected or failed to. The hub works either way. */
  async start(hubUrl: string): Promise<void> {
    const connected = new Promise<void>((resolve) => {
      this.agents.hello.listen(({ hostId }) => (hostId === HUB_HOST_ID ? resolve() : undefined));
    });
    this.launch({ hub_url: hubUrl, token: await this.hosts.issueHubToken() });
    await waitAtMost(START_LIMIT_MS, Promise.race([connected, this.exited]));
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    clearTimeout(this.restartTimer);
    this.child?.kill('SIGTERM');
    await waitAtMost(STOP_LIMIT_MS, this.exited);
    this.child?.kill('SIGKILL');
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
