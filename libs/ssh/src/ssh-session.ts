import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionLostError, DEFAULT_TIMEOUT_MS, type RunOptions, type RunResult, type Shell } from '@hostkeep/shell';
import type { SshConnection } from './ssh-connection';

const POLL_MS = 100;

/** A host's shell, which outlasts its connections. A command waits a while for one, and is never run twice. */
export class SshSession implements Shell {
  connection: SshConnection | null = null;
  /** Commands that wait for a connection. */
  waiting = 0;
  private isEnded = false;

  async run(argv: readonly string[], options: RunOptions = {}): Promise<RunResult> {
    const deadline = performance.now() + Math.min(options.timeoutMs ?? Infinity, DEFAULT_TIMEOUT_MS);
    for (
      this.waiting++;
      !this.connection?.isOpen && performance.now() < deadline && !options.signal?.aborted && !this.isEnded;
    )
      await sleep(POLL_MS, undefined, { ref: false });
    this.waiting--;
    const result = await this.runNow(argv, options).catch((error: unknown) => error);
    // Work that was under way stands still, as it would in a crash, and the next start takes it up from its journal.
    if (this.isEnded) await new Promise(() => undefined);
    if (result instanceof Error) throw result;
    return result as RunResult;
  }

  tunnel(host: string, port: number): Promise<Duplex> {
    return this.connection?.isOpen
      ? this.connection.tunnel(host, port)
      : Promise.reject(new ConnectionLostError(false));
  }

  end(): void {
    this.isEnded = true;
    this.connection?.close();
  }

  private runNow(argv: readonly string[], options: RunOptions): Promise<RunResult> {
    return this.connection?.isOpen
      ? this.connection.run(argv, options)
      : Promise.reject(new ConnectionLostError(false));
  }
}
