import { type Account, runOrThrow } from '@hostkeep/shell';

const JOB_TIMEOUT_MS = 20 * 60_000;
const PROPERTIES = [
  'LoadState',
  'ActiveState',
  'Type',
  'InvocationID',
  'MainPID',
  'NeedDaemonReload',
  'Result',
  'ExecMainStatus',
  'RequiredBy',
  'BoundBy',
] as const;

export type UnitState = Record<(typeof PROPERTIES)[number], string>;

export type UnitSummary = Pick<UnitState, 'LoadState' | 'ActiveState'> & Partial<Pick<UnitState, 'Type'>>;

export function describeFailure(unit: string, state: UnitState): string {
  return `${unit} is ${state.ActiveState} (result: ${state.Result}, exit code ${state.ExecMainStatus})`;
}

export function isGone(state: UnitSummary): boolean {
  return state.LoadState === 'not-found' || state.LoadState === 'masked';
}

/** The service manager of one account: the system's for root, the user's own otherwise. */
export class Systemd {
  private readonly scope: string[];

  constructor(private readonly account: Account) {
    this.scope = account.uid === 0 ? [] : ['--user'];
  }

  /** The running services. It takes a tenth of the time that `show` takes for 30 units. */
  async running(): Promise<Map<string, UnitSummary>> {
    const output = await this.run([
      'list-units',
      '--type=service',
      '--state=running',
      '--plain',
      '--full',
      '--no-legend',
    ]);
    const rows = output.split('\n').map((line) => line.trim().split(/\s+/));
    return new Map(rows.map(([unit = '', LoadState = '', ActiveState = '']) => [unit, { LoadState, ActiveState }]));
  }

  /** One process for any number of units. */
  async show(units: string[]): Promise<Map<string, UnitState>> {
    if (units.length === 0) return new Map();
    const output = await this.run(['show', `--property=${PROPERTIES.join(',')}`, '--', ...units]);
    // Blocks come in the order asked. Their Id cannot be the key, since an alias answers with another name.
    const blocks = output.trim().split(/\n{2,}/);
    if (blocks.length !== units.length)
      throw new Error(`systemctl described ${blocks.length} of ${units.length} units.`);
    return new Map(units.map((unit, index) => [unit, parseBlock(blocks[index] ?? '')]));
  }

  async state(unit: string): Promise<UnitState> {
    return (await this.show([unit])).get(unit) ?? parseBlock('');
  }

  /** Also starts a unit that is stopped, or that has hit its start limit. */
  async restart(unit: string, signal?: AbortSignal): Promise<void> {
    await this.launch('restart', unit, signal);
  }

  /** The active services that systemd takes down with this one, directly or through others. */
  async requiring(unit: string): Promise<string[]> {
    const found = new Set([unit]);
    for (const name of found) {
      const { RequiredBy, BoundBy } = await this.state(name);
      const services = `${RequiredBy} ${BoundBy}`.split(' ').filter((other) => other.endsWith('.service'));
      for (const [other, { ActiveState }] of await this.show(services)) if (ActiveState === 'active') found.add(other);
    }
    return [...found].slice(1);
  }

  /** Does nothing to a unit that is active. */
  async start(unit: string, signal?: AbortSignal): Promise<void> {
    await this.launch('start', unit, signal);
  }

  async stop(unit: string): Promise<void> {
    await this.run(['stop', '--', unit]);
  }

  /** Returns at once, for a caller that keeps its own time. */
  async beginStop(unit: string): Promise<void> {
    await this.run(['stop', '--no-block', '--', unit]);
  }

  async kill(unit: string): Promise<void> {
    await this.run(['kill', '--signal=KILL', '--', unit]);
  }

  async enable(unit: string): Promise<void> {
    await this.run(['enable', '--', unit]);
  }

  async reload(): Promise<void> {
    await this.run(['daemon-reload']);
  }

  /** The command that shows a person why a unit failed. A service's own output may hold secrets, so it is not copied. */
  journalCommand(unit: string): string {
    return this.scope.length > 0 ? `journalctl --user-unit ${unit}` : `journalctl -u ${unit}`;
  }

  private async launch(verb: string, unit: string, signal?: AbortSignal): Promise<void> {
    await this.account.shell.run(['systemctl', ...this.scope, 'reset-failed', '--', unit]);
    await this.run([verb, '--', unit], signal);
  }

  private run(args: string[], signal?: AbortSignal): Promise<string> {
    const timeoutMs = ['start', 'restart', 'stop'].includes(args[0] ?? '') ? JOB_TIMEOUT_MS : undefined;
    return runOrThrow(this.account.shell, ['systemctl', ...this.scope, ...args], { timeoutMs, signal });
  }
}

function parseBlock(block: string): UnitState {
  const lines = block.split('\n');
  const valueOf = (name: string): string =>
    lines.find((line) => line.startsWith(`${name}=`))?.slice(name.length + 1) ?? '';
  return Object.fromEntries(PROPERTIES.map((name) => [name, valueOf(name)])) as UnitState;
}
