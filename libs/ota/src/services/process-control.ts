import { type Account, type ProcessFacts, runOrThrow, sendSignal } from '@hostkeep/shell';
import type { Log } from '../device/rotating-log';
import { findProcesses, isAlive, launchOf } from './find-processes';
import type { Launch } from './service';
import { stopInTime, within } from './stop-in-time';

const RESPAWN_WAIT_MS = 5_000;

/** Stops and starts processes that are not units. */
export class ProcessControl {
  constructor(
    private readonly account: Account,
    /** The command that runs `relaunch` with its stdin. */
    private readonly launcher: string[],
    private readonly log: Log,
  ) {}

  /** A worker is started by its parent, so only the parents count. */
  launchesOf(processes: ProcessFacts[]): Launch[] {
    const pids = new Set(processes.map(({ pid }) => pid));
    return processes.filter(({ parentPid }) => !pids.has(parentPid)).map(({ pid }) => launchOf(pid));
  }

  /** Resolves with the pids that still run. */
  async stop(name: string): Promise<number[]> {
    const processes = findProcesses(name);
    if (processes.length === 0) return [];
    const alive = (): number[] => processes.filter(isAlive).map(({ pid }) => pid);
    await stopInTime(
      {
        name: `${name} (pid ${alive().join(', ')})`,
        terminate: () => alive().map((pid) => sendSignal(pid, 'SIGTERM')),
        kill: () => alive().map((pid) => sendSignal(pid, 'SIGKILL')),
        isStopped: () => alive().length === 0,
      },
      this.log,
    );
    return alive();
  }

  async start(name: string, launches: Launch[]): Promise<void> {
    // A supervisor may have brought it back while the files were still the old ones. It will do so once more.
    if (findProcesses(name).length > 0) {
      const survivors = await this.stop(name);
      if (survivors.length > 0) throw new Error(`${name} (pid ${survivors.join(', ')}) cannot be stopped`);
      if (await within(RESPAWN_WAIT_MS, () => findProcesses(name).length > 0)) return;
    }
    // Left in the updater's own unit, the process would end whenever the updater restarts.
    const scope = ['systemd-run', ...(this.account.uid === 0 ? [] : ['--user']), '--scope', '--quiet', '--collect'];
    const canScope = !!this.account.env.INVOCATION_ID && (await this.account.shell.run([...scope, 'true'])).code === 0;
    for (const launch of launches)
      await runOrThrow(this.account.shell, [...(canScope ? scope : []), ...this.launcher], {
        stdin: JSON.stringify(launch),
      });
  }
}
