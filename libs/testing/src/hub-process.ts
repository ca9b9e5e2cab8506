import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { workspaceRoot } from '@hostkeep/scripts';
import { access, ADMIN_TOKEN } from './api-access';
import { eventually, freePort, stopProcess } from './processes';
import { Scratch } from './scratch';

export const HUB_PROGRAM = join(workspaceRoot, 'dist/api/main.js');
export const AGENT_PROGRAM = join(workspaceRoot, 'dist/agent/main.cjs');

/** The built hub, as `hostkeep serve` runs it, on SQLite in a scratch folder. */
export class HubProcess {
  readonly scratch = new Scratch();
  output = '';
  child?: ChildProcess;

  private constructor(
    readonly port: number,
    readonly env: Record<string, string>,
    public program: string,
  ) {}

  static async start(env: Record<string, string> = {}, program = HUB_PROGRAM, port?: number) {
    const hub = new HubProcess(port ?? (await freePort()), env, program);
    await hub.resume();
    return hub;
  }

  get url() {
    return `http://127.0.0.1:${this.port}`;
  }

  get admin() {
    return access(this.url);
  }

  get setupUrl() {
    return /http\S+\/setup#\S+/.exec(this.output)?.[0];
  }

  /** Starts it on the same port and the same data. */
  async resume() {
    const env = {
      ...this.scratch.bareHostEnv(),
      HOSTKEEP_PORT: String(this.port),
      HOSTKEEP_DATA_DIR: this.scratch.path('data'),
      HOSTKEEP_ADMIN_TOKEN: ADMIN_TOKEN,
      ...this.env,
    };
    this.output = '';
    const child = (this.child = spawn(process.execPath, [this.program, 'serve'], { env }));
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (this.output += chunk));
    await eventually(
      'the hub to start',
      async () =>
        child.exitCode !== null || (this.output.includes('is running at') && (await fetch(`${this.url}/healthz`)).ok),
      60_000,
    );
    if (child.exitCode !== null) throw new Error(`The hub exited:\n${this.output}`);
  }

  halt(signal: NodeJS.Signals = 'SIGTERM') {
    return stopProcess(this.child, signal);
  }

  async dispose() {
    await this.halt();
    this.scratch.remove();
  }
}
