import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import type { OtaProgress } from '@hostkeep/contracts';
import { AGENT_PROGRAM } from './hub-process';
import { PackageServer } from './package-server';
import { eventually, freePort, listen, stopProcess } from './processes';
import { Scratch } from './scratch';

/** The updater's three calls, as a program on the device makes them. */
export class OtaClient {
  headers: Record<string, string> = {};

  constructor(readonly port: number) {}

  async call(name: string, body?: unknown) {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    const init = { method: body === undefined ? 'GET' : 'POST', headers: this.headers, body: text };
    const reply = await fetch(`http://127.0.0.1:${this.port}/api/v1.0/${name}`, init);
    return { status: reply.status, body: (await reply.json()) as any };
  }

  async progress(): Promise<OtaProgress> {
    return (await this.call('progress')).body;
  }

  /** Waits until the updater has nothing under way. */
  settled(timeoutMs = 50_000) {
    const probe = async () => {
      const progress = await this.progress();
      return ['idle', 'toInstall', 'success', 'failed'].includes(progress.stage) ? progress : null;
    };
    return eventually('the updater to settle', probe, timeoutMs) as Promise<OtaProgress>;
  }

  /** Makes a call that must be accepted, and waits for its end. */
  async run(name: 'download' | 'update', body: object) {
    const { status, body: reply } = await this.call(name, body);
    if (status !== 200) throw new Error(`${name} answered ${status}: ${reply.msg}`);
    return this.settled();
  }

  async install(order: { version: string }) {
    const downloaded = await this.run('download', order);
    return downloaded.stage === 'toInstall' ? this.run('update', { version: order.version }) : downloaded;
  }
}

/** `hostkeep-agent ota` in a scratch folder, with a package server and a device-api of its own. */
export class OtaDevice extends OtaClient {
  readonly scratch = new Scratch();
  readonly reports: OtaProgress[] = [];
  opt = this.scratch.path('opt');
  workDir = this.scratch.path('work');
  /** While it is set, device-api drops every connection. */
  isApiDown = false;
  env: Record<string, string> = {};
  command = [process.execPath, AGENT_PROGRAM];
  output = '';
  child?: ChildProcess;
  server!: PackageServer;
  private readonly deviceApi = createServer((request, response) => {
    if (this.isApiDown) return void request.socket.destroy();
    json(request).then(
      (report) => this.reports.push(report as OtaProgress) && response.end(),
      () => undefined,
    );
  });

  static async create() {
    const device = new OtaDevice(await freePort());
    device.server = await PackageServer.start();
    for (const folder of [device.opt, device.workDir]) mkdirSync(folder);
    device.env = {
      ...device.scratch.bareHostEnv(),
      HOSTKEEP_OTA_PORT: String(device.port),
      HOSTKEEP_OTA_REPORT_URL: `http://127.0.0.1:${await listen(device.deviceApi)}/api/v1.0/ota/report`,
      HOSTKEEP_OTA_ALLOWED_DIRS: device.opt,
      HOSTKEEP_OTA_GUI: device.scratch.path('ota-gui'),
      HOSTKEEP_OTA_SETTLE_SECONDS: '1',
    };
    return device;
  }

  /** Resolves once it answers. */
  async start(env: Record<string, string> = {}) {
    const [program, ...args] = this.command;
    this.output = '';
    const child = (this.child = spawn(program!, [...args, 'ota'], { cwd: this.workDir, env: { ...this.env, ...env } }));
    child.stderr.on('data', (chunk) => (this.output += chunk));
    let isOver = false;
    child.on('close', () => (isOver = true));
    await eventually('the updater to start', () => isOver || this.output.includes('listens on'), 40_000);
    if (isOver) throw new Error(`The updater exited with code ${child.exitCode}: ${this.output}`);
    return this;
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    return stopProcess(this.child, signal);
  }

  get log() {
    return readFileSync(join(this.workDir, 'logs/updater.log'), 'utf8');
  }

  async dispose() {
    await this.stop('SIGKILL');
    this.server.close();
    this.deviceApi.close().closeAllConnections();
    this.scratch.remove();
  }
}

/** Everything below a folder by its relative path: a file's text, "-> target" for a link, and "/" for a folder. */
export function treeOf(root: string, below = ''): Record<string, string> {
  if (!existsSync(root)) return {};
  const entries = readdirSync(join(root, below)).flatMap((name) => {
    const [path, full] = [below + name, join(root, below, name)];
    const stats = lstatSync(full);
    if (stats.isDirectory()) return [[path, '/'], ...Object.entries(treeOf(root, `${path}/`))];
    return [[path, stats.isSymbolicLink() ? `-> ${readlinkSync(full)}` : readFileSync(full, 'latin1')]];
  });
  return Object.fromEntries(entries);
}
