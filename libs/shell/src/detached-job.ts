import { setTimeout as sleep } from 'node:timers/promises';
import { runScript, type ScriptVariables, withVariables } from './script';
import { CommandError, ConnectionLostError, type Shell } from './shell';

const JOBS_DIR = '/var/lib/hostkeep-jobs';
const FIRST_POLL_MS = 100;
const LONGEST_POLL_MS = 1_000;
const MAX_FAILED_POLLS = 30;
const READ_BYTES = 1024 * 1024;

// The job's script may hold a secret, so it deletes itself once the shell has it open.
const WRAPPER = `
rm -f "$0"; cd "$dir" || exit; exec > log 2>&1 < /dev/null
echo "$$ $(cat /proc/sys/kernel/random/boot_id)" > pid
( cd /; umask 022; eval "$script" ); echo $? > exit.tmp; mv exit.tmp exit`;

// KillMode=process leaves alone any daemon that a package's script starts.
const START = `
set -e; umask 077; mkdir -p "$dir"; printf '%s\\n' "$job" > "$dir/job"
if [ -d /run/systemd/system ]; then
  systemd-run --quiet --collect --unit "hostkeep-$name" -p KillMode=process --setenv=LC_ALL=C --setenv=PATH="$PATH" /bin/sh "$dir/job"
else setsid /bin/sh "$dir/job" > /dev/null 2>&1 & fi
for try in $(seq 200); do [ -s "$dir/pid" ] && exit; sleep 0.05; done; exit 1`;

// The state is read before the log, so that an end is never seen ahead of the last lines.
const POLL = `
cd "$dir" 2> /dev/null && read -r pid boot < pid || { echo lost; exit; }
state=lost
[ "$boot" = "$(cat /proc/sys/kernel/random/boot_id)" ] && grep -qsF "$dir/job" "/proc/$pid/cmdline" && state=running
cat exit 2> /dev/null || echo $state
tail -c "+$((offset + 1))" log | head -c ${READ_BYTES}`;

// dpkg runs in a session of its own, so the group is not enough.
const STOP = `
read -r pid boot < "$dir/pid" && grep -qsF "$dir/job" "/proc/$pid/cmdline" || exit 0
tree() { echo "$1"; for child in $(cat /proc/"$1"/task/*/children 2> /dev/null); do tree "$child"; done; }
all=$(tree "$pid"); kill $all 2> /dev/null; sleep 2; kill -9 $all 2> /dev/null; exit 0`;

export interface Following {
  onLine: (line: string) => void;
  /** The job is stopped if it prints nothing for this long. */
  inactivityMs: number;
  signal?: AbortSignal;
}

/** An exit code, or why there is none. */
export type JobEnd = number | 'lost' | 'silent' | 'cancelled';

/**
 * A script that runs as root in a unit of its own, with its output in a file. It goes on if the agent, sshd or the hub
 * restarts, and can then be followed again by its name.
 */
export class DetachedJob {
  readonly dir: string;

  constructor(
    private readonly shell: Shell,
    private readonly name: string,
  ) {
    this.dir = `${JOBS_DIR}/${name}`;
  }

  /** The script also has `$dir`. */
  async start(script: string, variables: ScriptVariables): Promise<void> {
    const job = withVariables(WRAPPER, { dir: this.dir, script: withVariables(script, variables) });
    // The job may itself be what cut the connection. Following it tells whether it began.
    await this.run(START, { job }).catch(unlessDisconnected);
  }

  /** From its first line. It waits for a host that cannot be reached. */
  async follow({ onLine, inactivityMs, signal }: Following): Promise<JobEnd> {
    let [offset, rest, failures, heardAt] = [0, '', 0, performance.now()];
    const emit = (line: string): void => void (line.trim() && onLine(Buffer.from(line, 'latin1').toString()));
    for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(pauseMs * 1.3, LONGEST_POLL_MS)) {
      await sleep(pauseMs);
      // What the job does to the host, such as replacing sudo or the shell, can fail a poll or two.
      const output = await this.run(POLL, { offset }).catch((error: unknown) =>
        error instanceof ConnectionLostError || ++failures <= MAX_FAILED_POLLS ? undefined : unlessDisconnected(error),
      );
      if (output === undefined) continue;
      failures = 0;
      const [state, added] = [output.slice(0, output.indexOf('\n')), output.slice(output.indexOf('\n') + 1)];
      offset += added.length;
      if (added) heardAt = performance.now();
      const lines = (rest + added).split(/[\r\n]/);
      rest = (lines.pop() ?? '').slice(0, READ_BYTES);
      lines.forEach(emit);
      const reason = signal?.aborted ? 'cancelled' : performance.now() - heardAt > inactivityMs ? 'silent' : null;
      if (added.length === READ_BYTES || (state === 'running' && !reason)) continue;
      emit(rest);
      if (state !== 'running' || !reason) return /^\d+$/.test(state) ? Number(state) : 'lost';
      await this.run(STOP, {});
      return reason;
    }
  }

  async remove(): Promise<void> {
    await this.shell.run(['rm', '-rf', '--', this.dir]).catch(() => undefined);
  }

  private async run(script: string, variables: ScriptVariables): Promise<string> {
    const result = await runScript(
      this.shell,
      script,
      { dir: this.dir, name: this.name, ...variables },
      { encoding: 'latin1', stopsChildren: false },
    );
    if (result.code !== 0) throw new CommandError(['the job', this.name], result);
    return result.stdout;
  }
}

function unlessDisconnected(error: unknown): undefined {
  if (error instanceof ConnectionLostError) return undefined;
  throw error;
}
