import { redact } from './redact';

export const COMMAND_NOT_FOUND = 127;
export const DEFAULT_TIMEOUT_MS = 60_000;
export const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;

export interface RunOptions {
  stdin?: string;
  /** 60 s by default. */
  timeoutMs?: number;
  signal?: AbortSignal;
  /** A timeout or an abort also ends what the program has started. For scripts. */
  stopsChildren?: boolean;
  /** Called for each line of stdout and stderr as it arrives. */
  onLine?: (line: string) => void;
  /** `latin1` keeps every byte of stdout. */
  encoding?: 'utf8' | 'latin1';
}

export interface RunResult {
  code: number;
  stdout: string;
  stderr: string;
}

/**
 * Runs programs on a host. Arguments are never interpreted by a shell.
 * `run` resolves for any exit code (127 for a missing program) and rejects on a timeout or an abort.
 */
export interface Shell {
  run(argv: readonly string[], options?: RunOptions): Promise<RunResult>;
}

/** A remote shell has lost its host. If the command had started, it may have run to its end. */
export class ConnectionLostError extends Error {
  constructor(readonly hadStarted: boolean) {
    super('The connection to the host was lost.');
  }
}

export class CommandError extends Error {
  constructor(
    argv: readonly string[],
    readonly result: RunResult,
  ) {
    const said = result.stderr.trim().split('\n').slice(-2).join(' ');
    super(redact(`"${argv.slice(0, 3).join(' ')}" exited with code ${result.code}${said ? `: ${said}` : ''}`));
  }
}

/** Resolves with stdout; any exit code but 0 is a CommandError. */
export async function runOrThrow(shell: Shell, argv: readonly string[], options?: RunOptions): Promise<string> {
  const result = await shell.run(argv, options);
  if (result.code !== 0) throw new CommandError(argv, result);
  return result.stdout;
}
