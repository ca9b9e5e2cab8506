import { type ChildProcess, spawn } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { getHost } from '@hostkeep/api-client';
import { type ApiAccess, enrollHost } from './api-access';
import { AGENT_PROGRAM } from './hub-process';
import { eventually, stopProcess } from './processes';
import { Scratch } from './scratch';

/** The built agent as a host of its own, confined to a scratch folder. */
export class AgentProcess {
  readonly scratch = new Scratch();
  readonly opt = this.scratch.path('opt');
  hostId = '';
  child?: ChildProcess;

  private constructor(
    private readonly admin: ApiAccess,
    readonly env: Record<string, string>,
    /** Gives a command that ends by executing its arguments. */
    private readonly wrapper?: (agent: AgentProcess) => string[],
  ) {}

  static async enroll(
    admin: ApiAccess,
    env: Record<string, string> = {},
    tags: string[] = [],
    config: object = {},
    wrapper?: (agent: AgentProcess) => string[],
  ) {
    const agent = new AgentProcess(admin, env, wrapper);
    const credential = await enrollHost(admin, 'device', tags);
    agent.hostId = credential.host_id;
    mkdirSync(agent.opt);
    agent.scratch.write('agent/config.json', JSON.stringify({ hub_url: admin.baseURL, ...config }));
    agent.scratch.write('agent/credential.json', JSON.stringify(credential), 0o600);
    return agent.start();
  }

  async start() {
    const own = { HOSTKEEP_AGENT_DIR: this.scratch.path('agent'), HOSTKEEP_OTA_ALLOWED_DIRS: this.opt };
    const env = {
      ...this.scratch.bareHostEnv(),
      ...own,
      HOSTKEEP_OTA_REPORT_URL: 'off',
      HOSTKEEP_OTA_GUI: 'off',
      ...this.env,
    };
    const [program, ...args] = [...(this.wrapper?.(this) ?? []), process.execPath, AGENT_PROGRAM, 'run'];
    this.child = spawn(program!, args, { env, stdio: 'ignore' });
    await this.awaitOnline(true);
    return this;
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM') {
    await stopProcess(this.child, signal);
    await this.awaitOnline(false);
  }

  async dispose() {
    await stopProcess(this.child, 'SIGKILL');
    this.scratch.remove();
  }

  private awaitOnline(online: boolean) {
    return eventually(
      `the agent to be ${online ? 'on' : 'off'}line`,
      async () => (await getHost(this.hostId, this.admin)).online === online,
    );
  }
}
