import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { errorMessage } from '@hostkeep/shell';
import type { Log } from './rotating-log';

/** The optional program that shows the progress on the device's screen. Nothing that it does can affect an update. */
export class Gui {
  private child?: ChildProcess;

  constructor(
    private readonly path: string,
    private readonly log: Log,
  ) {}

  /** Does nothing while it runs. */
  launch(): void {
    if (this.child) return;
    if (!existsSync(this.path)) return this.log('WARN', `There is no ${this.path}, so updates go on without a GUI`);
    const ended = (how: unknown): void => {
      this.child = undefined;
      this.log('WARN', `The GUI ${this.path} is not running: ${errorMessage(how)}`);
    };
    try {
      // It inherits HOSTKEEP_OTA_TOKEN, which it needs to poll.
      this.child = spawn(this.path, { stdio: 'ignore' }).on('error', ended);
      this.child.on('exit', (code, signal) => ended(`it ended with ${signal ?? `code ${code ?? 0}`}`)).unref();
      this.log('INFO', `Started the GUI ${this.path}`);
    } catch (error) {
      ended(error);
    }
  }

  close(): void {
    this.child?.removeAllListeners('exit').kill();
  }
}
