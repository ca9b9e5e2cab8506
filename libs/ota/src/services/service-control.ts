import { existsSync } from 'node:fs';
import { type Account, errorMessage } from '@hostkeep/shell';
import { describeFailure, isGone, Systemd, type UnitState } from '@hostkeep/systemd';
import type { Log } from '../device/rotating-log';
import { findProcesses, unitOf } from './find-processes';
import { ProcessControl } from './process-control';
import type { Service } from './service';
import { stopInTime } from './stop-in-time';

const UNIT_NAME = /^[\w@:.\\-]+$/;

/** Throws unless the service still runs as it was started. */
export type HealthCheck = () => Promise<void>;

/** One way to stop and start what a `process_name` names, be it a unit or a plain process. */
export class ServiceControl {
  private readonly systemd: Systemd;
  private readonly processes: ProcessControl;

  constructor(
    private readonly account: Account,
    launcher: string[],
    private readonly log: Log,
  ) {
    this.systemd = new Systemd(account);
    this.processes = new ProcessControl(account, launcher, log);
  }

  async inspect(name: string): Promise<Service> {
    const running = findProcesses(name);
    const unit = (await this.unitNamed(name)) ?? (await this.unitRunning(running.map(({ pid }) => pid)));
    const dependents = unit ? await this.systemd.requiring(unit) : [];
    const isSelf = unit
      ? [unit, ...dependents].includes(unitOf(process.pid) ?? '')
      : running.some(({ pid }) => pid === process.pid);
    if (isSelf) throw new Error(`Stopping "${name}" would stop the updater itself`);
    if (unit) return { name, unit, was_running: !isStopped(await this.systemd.state(unit)), dependents, launches: [] };
    return { name, unit, was_running: running.length > 0, dependents, launches: this.processes.launchesOf(running) };
  }

  /** Null once it has stopped. Otherwise, the pids that still run. */
  async stop({ name, unit }: Service): Promise<string | null> {
    // The package may have brought the unit.
    unit ??= await this.unitNamed(name);
    if (!unit) return (await this.processes.stop(name)).join(', ') || null;
    const hasStopped = await stopInTime(
      {
        name: unit,
        terminate: () => this.systemd.beginStop(unit).catch((error: unknown) => this.log('WARN', errorMessage(error))),
        kill: () => this.systemd.kill(unit).catch((error: unknown) => this.log('WARN', errorMessage(error))),
        isStopped: async () => isStopped(await this.systemd.state(unit)),
      },
      this.log,
    );
    return hasStopped ? null : (await this.systemd.state(unit)).MainPID;
  }

  /** Null if there is nothing to start: it is no unit, and it did not run. */
  async start({ name, unit, launches }: Service): Promise<HealthCheck | null> {
    unit ??= await this.unitNamed(name, { reload: launches.length === 0 });
    if (!unit && launches.length === 0 && findProcesses(name).length === 0) return null;
    this.log('INFO', `Starting ${unit ?? name}`);
    if (unit) return this.startUnit(unit);
    await this.processes.start(name, launches);
    // A daemon leaves its first process at once, so any process of the name will do.
    return () =>
      findProcesses(name).length > 0
        ? Promise.resolve()
        : Promise.reject(new Error(`${name} exited after it was started`));
  }

  /** Brings back a unit that went down only because another did. */
  async startDependent(unit: string): Promise<HealthCheck> {
    await this.systemd.start(unit);
    return this.watch(unit);
  }

  private async startUnit(unit: string): Promise<HealthCheck> {
    if ((await this.systemd.state(unit)).NeedDaemonReload === 'yes') await this.systemd.reload();
    // Not "start": a socket or a timer may have started it on the old files.
    await this.systemd.restart(unit).catch(async (error: unknown) => {
      this.log('ERROR', errorMessage(error));
      throw this.failure(describeFailure(unit, await this.systemd.state(unit)), unit);
    });
    return this.watch(unit);
  }

  private async watch(unit: string): Promise<HealthCheck> {
    const started = await this.systemd.state(unit);
    return async () => {
      const state = await this.systemd.state(unit);
      if (state.Type === 'oneshot' && state.Result === 'success') return;
      if (state.ActiveState !== 'active') throw this.failure(describeFailure(unit, state), unit);
      if (state.InvocationID !== started.InvocationID) throw this.failure(`${unit} exited and was restarted`, unit);
    };
  }

  private failure(what: string, unit: string): Error {
    return new Error(`${what}. "${this.systemd.journalCommand(unit)}" says why`);
  }

  private async unitNamed(name: string, { reload = false } = {}): Promise<string | null> {
    if (!UNIT_NAME.test(name)) return null;
    const unit = name.endsWith('.service') ? name : `${name}.service`;
    const state = await this.stateOf(unit);
    if (!state || !isGone(state)) return state && unit;
    if (!reload) return null;
    await this.systemd.reload();
    return this.unitNamed(name);
  }

  /** A unit of another name whose main process this is. systemd would fight over a process stopped behind its back. */
  private async unitRunning(pids: number[]): Promise<string | null> {
    for (const pid of pids) {
      const unit = unitOf(pid);
      if (unit && (await this.stateOf(unit))?.MainPID === String(pid)) return unit;
    }
    return null;
  }

  /** Null on a host without systemd. */
  private async stateOf(unit: string): Promise<UnitState | null> {
    try {
      return await this.systemd.state(unit);
    } catch (error) {
      if (this.account.uid === 0 && existsSync('/run/systemd/system')) throw error;
      return null;
    }
  }
}

function isStopped({ ActiveState }: UnitState): boolean {
  return ActiveState === 'inactive' || ActiveState === 'failed';
}
