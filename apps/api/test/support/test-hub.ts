import { join } from 'node:path';
import { createUser, http } from '@hostkeep/api-client';
import { workspaceRoot } from '@hostkeep/scripts';
import { access, ADMIN_TOKEN, createDatabase, eventually, freePort, PASSWORD, Scratch } from '@hostkeep/testing';
import { SchedulerRegistry } from '@nestjs/schedule';
import { afterAll, beforeAll, inject } from 'vitest';
import { AgentsService } from '../../src/agents/agents.service';
import { Database } from '../../src/database/database';
import { readSettings, type Settings } from '../../src/settings/settings';
import { type RunningHub, startHub } from '../../src/start-hub';

/** A whole hub in this process, with its real child agent, on the database of the current Vitest project. */
export class TestHub {
  readonly scratch = new Scratch();
  settings!: Settings;
  running!: RunningHub;

  /** Always loopback, whatever HOSTKEEP_PUBLIC_URL says. */
  get url() {
    return `http://127.0.0.1:${this.settings.port}`;
  }

  get admin() {
    return access(this.url);
  }

  get anonymous() {
    return access(this.url, null);
  }

  get database() {
    return this.running.app.get(Database);
  }

  async start(env: Record<string, string> = {}) {
    const postgres = inject('postgresUrl');
    const settings = readSettings({
      ...this.scratch.bareHostEnv(),
      HOSTKEEP_PORT: String(await freePort()),
      HOSTKEEP_DATA_DIR: this.scratch.path('data'),
      HOSTKEEP_DATABASE_URL: postgres && (await createDatabase(postgres)),
      HOSTKEEP_ADMIN_TOKEN: ADMIN_TOKEN,
      HOSTKEEP_LOG_LEVEL: 'error',
      ...env,
    });
    this.settings = { ...settings, distDir: join(workspaceRoot, 'dist') };
    this.running = await startHub(this.settings);
  }

  async restart() {
    await this.running.close();
    this.running = await startHub(this.settings);
  }

  /** Runs a named @Cron job now. */
  async fire(name: string) {
    const job = this.running.app.get(SchedulerRegistry).getCronJob(name);
    await eventually(`"${name}" to rest`, () => !job.isCallbackRunning);
    await job.fireOnTick();
  }

  /** As if the hub had started long ago, so that a host which is away counts as offline. */
  endReconnectWindow() {
    Object.assign(this.running.app.get(AgentsService), { startedAt: 0 });
  }

  /** For moving stored times, which spares the tests a wait. */
  sql(statement: string) {
    return this.database.query((manager) => manager.query(statement));
  }

  async signIn(username: string, password = PASSWORD) {
    const { data, headers } = await http.post('/api/auth/login', { username, password }, this.anonymous);
    const [cookie] = headers['set-cookie']!;
    return { ...this.anonymous, headers: { Cookie: cookie!.split(';')[0]!, 'X-CSRF-Token': data.csrf_token }, cookie };
  }

  async newUser(username: string, role) {
    const user = await createUser({ username, password: PASSWORD, role }, this.admin);
    return { user, session: await this.signIn(username) };
  }
}

export function useHub(env: Record<string, string> = {}) {
  const hub = new TestHub();
  beforeAll(() => hub.start(env));
  afterAll(async () => {
    await hub.running?.close();
    hub.scratch.remove();
  });
  return hub;
}

export const LONG_AGO = '2000-01-01T00:00:00.000Z';
