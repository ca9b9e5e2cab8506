import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  access,
  AgentProcess,
  type ApiAccess,
  HubProcess,
  requireProgram,
  Scratch,
  sharedDatabaseEnv,
  startPostgres,
} from '@hostkeep/testing';
import { startSwitchboard } from './switchboard';

export const AGENTS = 3;

/** Hubs whose data is on small disks, and real agents that each see a folder of their own at `opt`. */
export class Rig {
  readonly scratch = new Scratch();
  readonly opt = this.scratch.path('opt');
  readonly hubs: HubProcess[] = [];
  readonly agents: AgentProcess[] = [];
  admin!: ApiAccess;
  private readonly disks: string[] = [];
  private postgres?: Awaited<ReturnType<typeof startPostgres>>;
  private switchboard?: Awaited<ReturnType<typeof startSwitchboard>>;

  async start(database: 'sqlite' | 'postgres') {
    if (database === 'postgres') this.postgres = await startPostgres();
    const shared = this.postgres ? await sharedDatabaseEnv(this.postgres.url) : {};
    for (const name of this.postgres ? ['one', 'two'] : ['one']) {
      const disk = this.scratch.path(name);
      mkdirSync(disk);
      execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=48m', 'tmpfs', disk]);
      this.disks.push(disk);
      this.hubs.push(await HubProcess.start({ ...shared, HOSTKEEP_DATA_DIR: disk, HOSTKEEP_HUB_HOST: 'off' }));
    }
    this.switchboard = await startSwitchboard(this.hubs.map(({ port }) => port));
    this.admin = access(this.switchboard.url);
    mkdirSync(this.opt);
    const config = { accept: ['backup', 'backup_commands', 'restore', 'ota'] };
    const inOwnFolder = ({ opt }: AgentProcess) => [
      requireProgram('unshare'),
      '--mount',
      '/bin/sh',
      '-c',
      `${requireProgram('mount')} --bind ${opt} ${this.opt} && exec "$@"`,
      'sh',
    ];
    while (this.agents.length < AGENTS)
      this.agents.push(
        await AgentProcess.enroll(this.admin, { HOSTKEEP_OTA_ALLOWED_DIRS: this.opt }, ['rig'], config, inOwnFolder),
      );
  }

  /** Each ends with the fault mended. `pick` is the seeded choice of a number below its argument. */
  faults(pick: (limit: number) => number): Record<string, () => Promise<unknown>> {
    const [index, outage] = [pick(this.hubs.length), () => sleep(500 + pick(2_000))];
    const hub = this.hubs[index]!;
    const everywhere = {
      'kill a hub': async () => {
        await hub.halt('SIGKILL');
        await outage();
        await hub.resume();
      },
      'kill an agent': async () => {
        const agent = this.agents[pick(AGENTS)]!;
        await agent.stop('SIGKILL');
        await agent.start();
      },
      'drop every connection': async () => {
        for (let times = 0; times < 3; times++) await sleep(pick(700)).then(this.switchboard!.cutAll);
      },
      "fill a hub's disk": async () => {
        const ballast = join(this.disks[index]!, 'ballast');
        // Until its log has been emptied, SQLite writes over that and needs no new room.
        if (!this.postgres) emptySqliteLog(this.disks[index]!);
        spawnSync('dd', ['if=/dev/zero', `of=${ballast}`, 'bs=64k']);
        await outage();
        rmSync(ballast);
      },
    };
    return this.postgres ? { ...everywhere, 'crash PostgreSQL': () => this.postgres!.crash(outage) } : everywhere;
  }

  async dispose() {
    for (const part of [...this.agents, ...this.hubs]) await part.dispose();
    this.switchboard?.stop();
    await this.postgres?.stop();
    for (const disk of this.disks) execFileSync('umount', [disk]);
    this.scratch.remove();
  }
}

function emptySqliteLog(dataDir: string) {
  const script = 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).execute("PRAGMA wal_checkpoint(TRUNCATE)")';
  execFileSync(requireProgram('python3'), ['-c', script, join(dataDir, 'hostkeep.sqlite')]);
}
