import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { errorCode } from './error-message';
import { findOnPath } from './find-on-path';
import { sendSignal } from './processes';
import {
  COMMAND_NOT_FOUND,
  DEFAULT_TIMEOUT_MS,
  MAX_OUTPUT_BYTES,
  type RunOptions,
  type RunResult,
  type Shell,
} from './shell';

const KILL_GRACE_MS = 5_000;
const PIPE_GRACE_MS = 1_000;

/** The search also ends in EACCES when a folder on the path is closed to this user, as root's are after `su`. */
function isMissing(error: Error, program: string, path?: string): boolean {
  if (errorCode(error) !== 'EACCES' || program.includes('/')) return errorCode(error) === 'ENOENT';
  return !findOnPath(program, path);
}

export class LocalShell implements Shell {
  constructor(private readonly env: NodeJS.ProcessEnv = process.env) {}

  run(argv: readonly string[], options: RunOptions = {}): Promise<RunResult> {
    const { signal, onLine, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
    const [program = '', ...args] = argv;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      // Output is parsed, so it must not follow the host's language.
      const env = { ...this.env, LC_ALL: 'C', LANGUAGE: '' };
      const child = spawn(program, args, { cwd: '/', env, detached: options.stopsChildren });
      const kill = (name: NodeJS.Signals): boolean =>
        options.stopsChildren && child.pid ? sendSignal(-child.pid, name) : child.kill(name);
      const timers: NodeJS.Timeout[] = [];
      let stoppedBy: Error | undefined;
      let size = 0;

      const stop = (why: string): void => {
        if (stoppedBy) return;
        stoppedBy = new Error(`"${argv.slice(0, 3).join(' ')}" ${why}`);
        kill('SIGTERM');
        timers.push(setTimeout(() => kill('SIGKILL'), KILL_GRACE_MS));
      };
      const abort = (): void => stop('was cancelled');
      const release = (): void => {
        timers.forEach(clearTimeout);
        signal?.removeEventListener('abort', abort);
      };
      const collect = (stream: Readable): Buffer[] => {
        const chunks: Buffer[] = [];
        stream.on('data', (chunk: Buffer) => {
          size += chunk.length;
          if (size > MAX_OUTPUT_BYTES) stop('printed more than 64 MiB');
          else chunks.push(chunk);
        });
        if (onLine) createInterface({ input: stream, crlfDelay: Infinity }).on('line', onLine);
        return chunks;
      };

      const stdout = collect(child.stdout);
      const stderr = collect(child.stderr);
      timers.push(setTimeout(() => stop(`did not finish within ${timeoutMs / 1000} s`), timeoutMs));
      signal?.addEventListener('abort', abort);
      // A program may exit without reading its input; its exit code tells the rest.
      child.stdin.on('error', () => undefined).end(options.stdin);

      child.on('error', (error) => {
        release();
        if (!isMissing(error, program, this.env.PATH)) reject(error);
        else resolve({ code: COMMAND_NOT_FOUND, stdout: '', stderr: `${program}: command not found` });
      });
      // A daemon that the program left behind can hold the pipes open for ever.
      child.on('exit', () => {
        const dropPipes = (): void => [child.stdout, child.stderr].forEach((stream) => stream.destroy());
        timers.push(setTimeout(() => setImmediate(dropPipes), PIPE_GRACE_MS));
      });
      child.on('close', (code) => {
        release();
        if (stoppedBy && options.stopsChildren) kill('SIGKILL');
        if (stoppedBy) return reject(stoppedBy);
        resolve({
          code: code ?? -1,
          stdout: Buffer.concat(stdout).toString(options.encoding ?? 'utf8'),
          stderr: Buffer.concat(stderr).toString(),
        });
      });
    });
  }
}
