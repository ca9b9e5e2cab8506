import { type ChildProcess, execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { distDir } from '@hostkeep/scripts';
import { HUB_PROGRAM, OtaDevice, seededBytes } from '@hostkeep/testing';
import { NATIVE } from '../lab/images';
import { timeMs } from './measure';

const FILES = 20;
const POLL_MS = 10;

export interface Order {
  version: string;
  package_url: string;
  package_size: number;
}

/** The agent's executable as a standalone updater, with packages served on loopback. */
export class OtaRig {
  device!: OtaDevice;
  binary = '';
  private server?: ChildProcess;
  private url = '';

  async start() {
    const { scratch } = (this.device = await OtaDevice.create());
    copyFileSync(
      join(distDir, `agent-binaries/hostkeep-agent-linux-${NATIVE}`),
      (this.binary = scratch.path('hostkeep-agent')),
    );
    this.device.command = [this.binary];
    this.server = fork(join(import.meta.dirname, 'file-server.js'), [scratch.dir], { execArgv: [] });
    this.url = `http://127.0.0.1:${(await once(this.server, 'message'))[0]}`;
  }

  /** A package of about that size, of random bytes or of pieces of a real program. */
  pack(name: string, bytes: number, content: 'random' | 'program'): Order {
    const { scratch, opt } = this.device;
    const program = content === 'program' ? readFileSync(this.binary) : null;
    // A program packs to a little over a third of its size.
    const each = Math.round((program ? 2.75 : 1) * (bytes / FILES));
    for (let index = 0; index < FILES; index++) {
      const start = program ? (index * each) % (program.length - each) : 0;
      scratch.write(`source/app/${index}`, program?.subarray(start, start + each) ?? seededBytes(index, each));
    }
    scratch.write(
      'source/manifest.json',
      JSON.stringify({ version: '1', modules: [{ name: 'app', src: 'app', dst: `${opt}/app` }] }),
    );
    const printed = execFileSync(process.execPath, [HUB_PROGRAM, 'ota', 'pack', 'source', '--out', `${name}.zip`], {
      cwd: scratch.dir,
      stdio: 'pipe',
    });
    rmSync(scratch.path('source'), { recursive: true });
    return { ...JSON.parse(String(printed)), package_sha256: undefined, package_url: `${this.url}/${name}.zip` };
  }

  /** Downloads and installs into an empty folder. It polls all the while, as a GUI would, only 50 times as often. */
  async install(order: Order) {
    const { device } = this;
    this.empty(device.opt);
    const latencies: number[] = [];
    let privateBytes = 0;
    const until = async (goal: string) => {
      for (let stage = ''; stage !== goal;) {
        await sleep(POLL_MS);
        const start = performance.now();
        const progress = await device.progress();
        latencies.push(performance.now() - start);
        privateBytes = Math.max(privateBytes, this.memory('RssAnon'));
        if (progress.error) throw new Error(progress.error);
        stage = progress.stage;
      }
    };
    const totalMs = await timeMs(async () => {
      await device.call('download', order);
      await until('toInstall');
      await device.call('update', order);
      await until('success');
    });
    return { totalMs, latencies, privateBytes, rssBytes: this.memory('VmHWM') };
  }

  /** The folder is there and empty, and the disk has nothing left to write. */
  empty(folder: string) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    execFileSync('sync');
  }

  async dispose() {
    this.server?.disconnect();
    await this.device?.dispose();
  }

  private memory(field: string) {
    return (
      Number(
        new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${this.device.child!.pid}/status`, 'utf8'))![1],
      ) * 1024
    );
  }
}
