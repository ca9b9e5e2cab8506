import { join } from 'node:path';
import { createUser, http } from '@hostkeep/api-client';
import { workspaceRoot } from '@hostkeep/scripts';
import { access, ADMIN_TOKEN, createDatabase, eventually, freePort, PASSWORD, Scratch } from '@hostkeep/testing';
import { SchedulerRegistry } from '@nestjs/schedule';
import { afterAll, beforeAll, inject, vi } from 'vitest';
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
    await this.configure(env);
    this.running = await startHub(this.settings);
    return this;
  }

  async configure(env: Record<string, string> = {}) {
    const postgres = inject('postgresUrl');
    const settings = readSettings({
      ...this.scratch.bareHostEnv(),
      HOSTKEEP_PORT: String(await freePort()),
      HOSTKEEP_DATA_DIR: this.scratch.path('data'),
      HOSTKEEP_DATABASE_URL: env.HOSTKEEP_DATABASE_URL ?? (postgres && (await createDatabase(postgres))),
      HOSTKEEP_ADMIN_TOKEN: ADMIN_TOKEN,
      HOSTKEEP_LOG_LEVEL: 'error',
      ...env,
    });
    this.settings = { ...settings, distDir: join(workspaceRoot, 'dist') };
    return this;
  }

  async dispose() {
    await this.running?.close();
    this.scratch.remove();
  }

  async restart() {
    await this.running?.close();
    this.running = await startHub(this.settings);
  }

  /** Runs a command with this hub's settings, and gives what it printed. */
  async command(run: (args: string[], env: NodeJS.ProcessEnv) => Promise<void>, ...args: string[]) {
    const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
    try {
      await run(args, {
        HOSTKEEP_DATA_DIR: this.settings.dataDir,
        HOSTKEEP_DATABASE_URL: this.settings.databaseUrl ?? '',
      });
      return log.mock.calls.join('\n');
    } finally {
      log.mockRestore();
    }
  }

  /** Runs a named @Cron job now. */
  async fire(name: string) {
    const job = this.running.app.get(SchedulerRegistry).getCronJob(name);
    await eventually(`"${name}" to rest`, () => !job.isCallbackRunning);
    await job.fireOnTick();
  }

  /** As if no hub had started or stopped for a long time, so that a host which is away counts as offline. */
  endReconnectWindow() {
    return this.sql(`UPDATE shared_values SET value = '${LONG_AGO}' WHERE name = 'agents_released_at'`);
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
  beforeAll(async () => void (await hub.start(env)));
  afterAll(() => hub.dispose());
  return hub;
}

export const LONG_AGO = '2000-01-01T00:00:00.000Z';
