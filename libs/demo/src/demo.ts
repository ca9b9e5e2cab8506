import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, realpath, rm, symlink, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as api from '@hostkeep/api-client';
import { HUB_HOST_ID } from '@hostkeep/contracts';
import { findOnPath } from '@hostkeep/shell';
import { backUpFiles, installPackage } from './real-work';
import { sampleHosts } from './sample-hosts';
import { SimulatedHost } from './simulated-host';
import { patchAndDeploy } from './simulated-work';
import { until } from './wait';

const BANNER =
  'Demo. Hosts tagged "simulated" are made up. Backups and OTA installs are real, in a scratch folder that is deleted at the end.';

/** A hub's settings, agents and sample data, all in one scratch folder. */
export class Demo {
  private readonly token = randomBytes(24).toString('hex');
  private readonly webhook = createServer((request, response) => request.resume().on('end', () => response.end()));
  private readonly simulated: SimulatedHost[] = [];
  private readonly agents: ChildProcess[] = [];

  private constructor(readonly dir: string) {}

  static async prepare(): Promise<Demo> {
    const dir = await realpath(await mkdtemp(join(tmpdir(), 'hostkeep-demo-')));
    // With only these on their PATH, the real agents find no Podman, systemd or APT to touch.
    await mkdir(join(dir, 'bin'));
    for (const name of ['find', 'grep']) {
      const found = findOnPath(name, process.env.PATH);
      if (found) await symlink(found, join(dir, 'bin', name));
    }
    return new Demo(dir);
  }

  /** For the hub, whose own agent makes the backups. */
  get env(): NodeJS.ProcessEnv {
    return {
      ...this.confined,
      HOSTKEEP_DATA_DIR: join(this.dir, 'data'),
      HOSTKEEP_ADMIN_TOKEN: this.token,
      HOSTKEEP_BANNER: BANNER,
      HOSTKEEP_LOG_LEVEL: 'warn',
      HOSTKEEP_SCAN_INTERVAL_HOURS: '0',
      HOSTKEEP_DRAIN_SECONDS: '1',
    };
  }

  /** Resolves with what to tell the user. */
  async fill(url: string, agentProgram: string): Promise<string> {
    Object.assign(api.http.defaults, { baseURL: url, proxy: false });
    const password = randomBytes(9).toString('base64url');
    const apiToken = await this.createUser(password);
    api.http.defaults.headers.common.Authorization = `Bearer ${apiToken}`;
    await once(this.webhook.listen(0, '127.0.0.1'), 'listening');
    const hookUrl = `http://127.0.0.1:${(this.webhook.address() as AddressInfo).port}`;
    await api.createChannel({ name: 'A webhook that only listens', type: 'webhook', url: hookUrl });
    await api.editHost(HUB_HOST_ID, { tags: ['real'] });
    const ids: Record<string, string> = {};
    for (const host of sampleHosts()) {
      const { host_id: id, token } = await enroll(host.name, ['simulated', ...host.tags]);
      const simulated = new SimulatedHost(host, { url, token }, join(this.dir, 'simulated', host.name));
      this.simulated.push(simulated);
      await simulated.start();
      ids[host.name] = id;
    }
    const opt = join(this.dir, 'device/opt');
    const device = await this.startDevice(url, agentProgram, opt);
    await until('its hosts', () => api.getHostSummary().then(({ online, total }) => online === total));
    await Promise.all([backUpFiles(this.dir, HUB_HOST_ID), installPackage(this.dir, opt, device), patchAndDeploy(ids)]);
    return `
The demo is ready at ${url}

  User name  demo
  Password   ${password}

For the command line:

  export HOSTKEEP_URL=${url} HOSTKEEP_TOKEN=${apiToken}

Ctrl-C ends it, and deletes ${this.dir}`;
  }

  async close(closeHub: () => Promise<void>): Promise<void> {
    for (const host of this.simulated) host.stop();
    const exits = this.agents.flatMap((agent) => (agent.exitCode === null && agent.kill() ? once(agent, 'exit') : []));
    await Promise.all([...exits, closeHub()]);
    this.webhook.close();
    await rm(this.dir, { recursive: true, force: true, maxRetries: 3 });
  }

  private get confined(): NodeJS.ProcessEnv {
    const { dir } = this;
    return {
      PATH: join(dir, 'bin'),
      HOME: dir,
      XDG_RUNTIME_DIR: join(dir, 'run'),
      HOSTKEEP_QUADLET_DIRS: join(dir, 'quadlets'),
    };
  }

  /** Gives an API token of that user's, under which the rest is done. */
  private async createUser(password: string): Promise<string> {
    const login = { username: 'demo', password };
    await api.createUser({ ...login, role: 'admin' }, { headers: { Authorization: `Bearer ${this.token}` } });
    const { data, headers } = await api.http.post<api.IdentityDto>('/api/auth/login', login);
    const session = { Cookie: headers['set-cookie']?.[0]?.split(';')[0], 'X-CSRF-Token': data.csrf_token };
    return (await api.createApiToken({ name: 'sample', role: 'admin' }, { headers: session })).token;
  }

  /** A real agent that may install below `opt`. */
  private async startDevice(url: string, program: string, opt: string): Promise<string> {
    const [credential, dir] = [await enroll('kiosk', ['real', 'kiosk']), join(this.dir, 'device/agent')];
    for (const folder of [opt, dir]) await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(
      join(dir, 'config.json'),
      JSON.stringify({ hostname: 'kiosk', hub_url: url, accept: ['ota', 'backup', 'restore'] }),
    );
    await writeFile(join(dir, 'credential.json'), JSON.stringify(credential), { mode: 0o600 });
    const ota = { HOSTKEEP_OTA_ALLOWED_DIRS: opt, HOSTKEEP_OTA_REPORT_URL: 'off', HOSTKEEP_OTA_GUI: 'off' };
    this.agents.push(
      spawn(process.execPath, [program, 'run'], {
        env: { ...this.confined, ...ota, HOSTKEEP_AGENT_DIR: dir },
        stdio: 'ignore',
      }),
    );
    return credential.host_id;
  }
}

async function enroll(hostname: string, tags: string[]): Promise<api.AgentCredentialDto> {
  return api.enrollAgent({ token: (await api.createEnrollmentToken({ tags })).token, hostname });
}
