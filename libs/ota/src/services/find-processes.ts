import { readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { type ProcessFacts, processFacts, readProc } from '@hostkeep/shell';
import type { Launch } from './service';

const INTERPRETER = /^((ba|da|a|z)?sh|python[\d.]*|node(js)?|perl|ruby|lua[\d.]*|php[\d.]*)$/;

/** By the name of the program, or of the script that it runs. A container's processes are not this host's. */
export function findProcesses(name: string): ProcessFacts[] {
  const ownNamespace = link('self/ns/pid');
  return readdirSync('/proc').flatMap((entry) => {
    const facts = /^\d+$/.test(entry) ? processFacts(Number(entry)) : null;
    if (!facts || facts.pid === 1) return [];
    const [program, ...args] = argvOf(facts.pid);
    // A kernel thread has no command line.
    if (!program) return [];
    const script = INTERPRETER.test(basename(program)) ? args.find((arg) => !arg.startsWith('-')) : undefined;
    const isNamed = [facts.name, basename(program), script && basename(script)].includes(name);
    return isNamed && ['', ownNamespace].includes(link(`${entry}/ns/pid`)) ? [facts] : [];
  });
}

export function isAlive({ pid, startTime }: ProcessFacts): boolean {
  return processFacts(pid)?.startTime === startTime;
}

/** The innermost service whose control group holds the process. */
export function unitOf(pid: number): string | null {
  return /^(?:0:|\d+:name=systemd):.*\/([^/\n]+\.service)(?:\/|$)/m.exec(readProc(`${pid}/cgroup`))?.[1] ?? null;
}

/** How to start the process again as it runs now. */
export function launchOf(pid: number): Launch {
  const words = argvOf(pid);
  // A script that was run by its "#!" line has its own name, and keeps it only if it is run that way again.
  const nameAt = words.slice(0, 3).findIndex((word) => basename(word).slice(0, 15) === processFacts(pid)?.name);
  const argv = words.slice(Math.max(nameAt, 0));
  const status = readProc(`${pid}/status`);
  const numbers = (field: string): number[] =>
    new RegExp(`^${field}:(.*)`, 'm').exec(status)?.[1]?.match(/\d+/g)?.map(Number) ?? [];
  const [[uid], [gid]] = [numbers('Uid'), numbers('Gid')];
  if (uid === undefined || gid === undefined) throw new Error(`Process ${pid} ended while it was looked at`);
  const [first = ''] = argv;
  const running = link(`${pid}/exe`).replace(/ \(deleted\)$/, '');
  const variables = readProc(`${pid}/environ`)
    .split('\0')
    .filter((pair) => pair.indexOf('=') > 0);
  return {
    // A program started through a link is started through it again, since the package may move that link.
    program:
      nameAt > 0 || !running || (isAbsolute(first) && attempt(() => realpathSync(first)) === running) ? first : running,
    argv,
    cwd: link(`${pid}/cwd`).replace(/ \(deleted\)$/, '') || '/',
    env: Object.fromEntries(variables.map((pair) => [pair.split('=', 1).join(), pair.slice(pair.indexOf('=') + 1)])),
    uid,
    gid,
    groups: numbers('Groups'),
    umask: Number.parseInt(/^Umask:\s*(\d+)/m.exec(status)?.[1] ?? '022', 8),
    outputs: [1, 2].map((fd) =>
      attempt(() => statSync(`/proc/${pid}/fd/${fd}`).isFile()) ? link(`${pid}/fd/${fd}`) : null,
    ),
  };
}

function argvOf(pid: number): string[] {
  return readProc(`${pid}/cmdline`).replace(/\0$/, '').split('\0');
}

function link(path: string): string {
  return attempt(() => readlinkSync(`/proc/${path}`)) ?? '';
}

/** A process can end, or belong to another user, at any read. */
function attempt<Result>(read: () => Result): Result | null {
  try {
    return read();
  } catch {
    return null;
  }
}
