import {
  type LogLevel,
  OTA_BUSY,
  type OperationContext,
  otaDownloadParamsSchema,
  otaInstallParamsSchema,
  type OtaStatus,
  type Outcome,
} from '@hostkeep/contracts';
import { readOtaSettings, Refusal, type Task, type TaskEnd, type Updater, type Watcher } from '@hostkeep/ota';
import { failed, type Send } from '@hostkeep/runner';
import * as v from 'valibot';
import type { HubAddress } from '../connection/hub-address';
import { hubLinks } from './hub-links';
import { startUpdater } from './start-updater';

/** Each report is a write on the hub. */
const PROGRESS_EVERY_MS = 500;
const LEVELS: Record<string, LogLevel> = { DEBUG: 'output', WARN: 'warning', ERROR: 'error' };

export interface ManagedOptions {
  workDir: string;
  hub: HubAddress;
  token: string;
  send: Send;
}

/** The updater inside a connected agent: the hub's operations become its tasks. */
export class ManagedUpdater {
  private isClosing = false;

  private constructor(
    private readonly updater: Updater,
    private readonly options: ManagedOptions,
  ) {
    // This also covers an install through the local port.
    updater.watchers.add({ onProgress: ({ stage }) => (stage === 'success' || stage === 'failed') && this.announce() });
  }

  static async open(options: ManagedOptions): Promise<ManagedUpdater> {
    return new ManagedUpdater(await startUpdater(await readOtaSettings(process.env), options.workDir), options);
  }

  get status(): OtaStatus {
    return this.updater.status;
  }

  /** Tells the hub what is installed. */
  announce(): void {
    const { installs } = this.updater;
    if (installs.length > 0) this.options.send('ota.installed', { installs });
  }

  download(params: unknown, context: OperationContext): Promise<Outcome> {
    const { hub, token } = this.options;
    const order = { ...v.parse(otaDownloadParamsSchema, params), from: hubLinks(hub, token, context.id) };
    return this.follow(context, 'toInstall', () => this.updater.download(order));
  }

  /** After a restart of the agent, an install that had begun is not run again: the updater has finished or undone it. */
  async install(params: unknown, context: OperationContext, isRepeat: boolean): Promise<Outcome> {
    const earlier = isRepeat && (await this.updater.endOf(context.id));
    if (earlier) return outcomeOf(earlier);
    const { version, package_md5: md5 } = v.parse(otaInstallParamsSchema, params);
    return this.follow(context, 'success', () => this.updater.update(version, { id: context.id, md5 }));
  }

  close(): Promise<void> {
    this.isClosing = true;
    return this.updater.close();
  }

  private async follow(context: OperationContext, goal: string, begin: () => Task | Promise<Task>): Promise<Outcome> {
    const watcher = watcherFor(context);
    this.updater.watchers.add(watcher);
    try {
      const task = await begin();
      context.signal.addEventListener('abort', () => task.abort());
      if (context.signal.aborted) task.abort();
      const end = await task.done;
      if (end.error || end.progress.stage === goal) return outcomeOf(end);
      if (context.signal.aborted) return { status: 'cancelled' };
      throw new Refusal(409, OTA_BUSY, 'A program on the device took the download over.');
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // The operation stays open in the journal, and goes on at the next start.
      if (this.isClosing) await new Promise(() => undefined);
      return failed(error.code, error.message.replace(`${error.code}: `, ''));
    } finally {
      this.updater.watchers.delete(watcher);
    }
  }
}

function outcomeOf({ progress: { message }, error }: TaskEnd): Outcome {
  return error ? { ...failed(error.code, error.message), result: {} } : { status: 'succeeded', result: { message } };
}

function watcherFor(context: OperationContext): Watcher {
  let last = { message: '', at: 0 };
  return {
    onLog: (level, text) => context.log(LEVELS[level] ?? 'info', text),
    onProgress: ({ stage, progress, message }) => {
      if (message === last.message && performance.now() - last.at < PROGRESS_EVERY_MS) return;
      last = { message, at: performance.now() };
      context.progress({ done: progress, total: 100, step: stage, subject: message });
    },
  };
}
