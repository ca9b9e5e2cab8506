import { randomUUID } from 'node:crypto';
import {
  OTA_BUSY,
  OTA_NOT_READY,
  type OtaInstall,
  type OtaProgress,
  type OtaStage,
  type OtaStatus,
} from '@hostkeep/contracts';
import { errorMessage, ownAccount } from '@hostkeep/shell';
import { Installer } from '../install/installer';
import { OtaError, Refusal, toOtaError } from '../ota-error';
import { isSameVersion } from '../package/manifest';
import { ServiceControl } from '../services/service-control';
import { type DownloadOrder, downloadTask } from './download-task';
import { Gui } from './gui';
import { InstallHistory } from './install-history';
import { describeEnd, type InstallParts, installTask, recoverTask } from './install-task';
import type { OtaSettings } from './ota-settings';
import { isExpired, isSameContent, PackageStore } from './package-store';
import { Reporter } from './reporter';
import { type Log, rotatingLog } from './rotating-log';
import { failedWith, failure, IDLE, readyToInstall, type TaskEnd } from './task';
import { UNSIGNED } from './verify-package';
import { openWorkDir, type WorkDir } from './work-dir';

export type { TaskEnd };

const REPORT_EVERY_PERCENT = 5;
const FLUSH_MS = 1_000;
const EXPIRED = 'The package was verified more than 24 hours ago, and has been deleted. Download it again.';

export interface Watcher {
  onProgress?: (progress: OtaProgress) => void;
  onLog?: Log;
}

/** A download or an install that has begun. `done` never rejects. */
export interface Task {
  done: Promise<TaskEnd>;
  abort(): void;
}

/** The device's side of OTA: one package, one task at a time, and the state that both can be taken up from. */
export class Updater {
  readonly watchers = new Set<Watcher>();
  progress: OtaProgress = IDLE;
  private readonly parts: InstallParts;
  private readonly reporter: Reporter | null;
  private readonly gui: Gui | null;
  private task: (Task & { order?: DownloadOrder }) | null = null;
  private isClosing = false;

  private constructor(settings: OtaSettings, dir: WorkDir, launcher: string[]) {
    const toFile = rotatingLog(dir.log);
    const log: Log = (level, text) => {
      toFile(level, text);
      for (const { onLog } of this.watchers) onLog?.(level, text);
    };
    const account = ownAccount(settings.env);
    const shared = { settings, dir, log, show: this.show.bind(this) };
    this.parts = {
      ...shared,
      store: new PackageStore(dir, log),
      history: new InstallHistory(dir.history),
      installer: new Installer({
        ...shared,
        shell: account.shell,
        control: new ServiceControl(account, launcher, log),
      }),
    };
    this.reporter = settings.reportUrl ? new Reporter(settings.reportUrl, dir.unsentReports, toFile) : null;
    // Without the port a GUI would have nothing to poll.
    this.gui = settings.guiPath && settings.port ? new Gui(settings.guiPath, toFile) : null;
  }

  /** Reads what the last run left, and changes nothing on the device yet. `launcher` runs `relaunch` with its stdin. */
  static async open(settings: OtaSettings, workDir: string, launcher: string[]): Promise<Updater> {
    const updater = new Updater(settings, await openWorkDir(workDir), launcher);
    await updater.parts.store.restore();
    await updater.parts.history.restore();
    await updater.reporter?.restore();
    return updater;
  }

  /** Takes up what was left unfinished, in the background. */
  start(): void {
    const { store, installer, dir, log } = this.parts;
    log('INFO', `The updater has started in ${dir.root}`);
    this.gui?.launch();
    const { state, ready } = store;
    if (installer.isUnfinished)
      this.begin('installing', 'Recovering from an interrupted install', () => recoverTask(this.parts));
    else if (ready) this.progress = ready.error ? failedWith(ready.error) : readyToInstall(ready.version);
    else if (state?.package_url) this.beginDownload({ package: state, from: state.package_url });
  }

  get log(): Log {
    return this.parts.log;
  }

  get status(): OtaStatus {
    const { ready } = this.parts.store;
    return {
      progress: this.progress,
      ready: ready && { version: ready.version, is_expired: isExpired(ready, Date.now()) },
    };
  }

  get installs(): OtaInstall[] {
    return this.parts.history.installs;
  }

  /** Waits for what is under way, and says how the install with this id ended. Null if it never began. */
  async endOf(id: string): Promise<TaskEnd | null> {
    const { history, installer } = this.parts;
    if (!this.task?.order) await this.task?.done;
    if (history.last?.id === id) return describeEnd(history.last);
    const { error } = this.progress;
    return installer.isUnfinished && error
      ? failure(new OtaError('DEPLOYMENT_FAILED', error.replace(/^\w+: /, '')))
      : null;
  }

  /** Asking again for the same content is harmless, and takes a new URL. Throws a Refusal. */
  download(order: DownloadOrder): Task {
    const { store, settings } = this.parts;
    if (settings.publicKeys.length > 0 && !order.package.package_signature)
      throw new Refusal(400, 'SIGNATURE_INVALID', `SIGNATURE_INVALID: ${UNSIGNED}`);
    const { task } = this;
    if (task?.order && isSameContent(task.order.package, order.package) && !this.isClosing)
      return isSameOrder(task.order, order) ? task : this.beginDownload(order, task);
    this.requireIdle();
    const { ready } = store;
    const isReady = ready && !isExpired(ready, Date.now()) && this.progress.stage === 'toInstall';
    if (isReady && isSameOrder({ package: ready, from: order.from }, order))
      return { done: Promise.resolve({ progress: this.progress }), abort: () => undefined };
    this.gui?.launch();
    return this.beginDownload(order);
  }

  /** Rejects with a Refusal. */
  async update(version: string, { id = randomUUID(), md5 }: { id?: string; md5?: string } = {}): Promise<Task> {
    this.requireIdle();
    const { store } = this.parts;
    const { ready } = store;
    if (!ready) throw new Refusal(409, OTA_NOT_READY, 'No verified package is waiting. Download it first.');
    if (!isSameVersion(ready.version, version) || (md5 && md5 !== ready.package_md5))
      throw new Refusal(
        409,
        OTA_NOT_READY,
        `Another package is waiting, of version ${ready.version}. Download ${version} first.`,
      );
    if (isExpired(ready, Date.now())) {
      const error = new OtaError('PACKAGE_EXPIRED', EXPIRED);
      await this.begin(null, '', () => store.clear().then(() => failure(error))).done;
      throw new Refusal(410, error.code, error.text);
    }
    this.gui?.launch();
    return this.begin('installing', `Checking ${ready.version}`, (signal) =>
      installTask(this.parts, ready, id, signal),
    );
  }

  /** Stops a download where it is. An install that has stopped a service goes on to its end first. */
  async close(): Promise<void> {
    this.isClosing = true;
    this.log('INFO', 'The updater is stopping');
    this.task?.abort();
    await this.task?.done;
    await this.reporter?.flush(FLUSH_MS);
    this.gui?.close();
  }

  private requireIdle(): void {
    if (this.isClosing) throw new Refusal(409, OTA_BUSY, 'The updater is stopping. Try again when it is back.');
    if (this.task)
      throw new Refusal(409, OTA_BUSY, `Another operation is under way: ${this.progress.message}. Wait for it to end.`);
  }

  private beginDownload(order: DownloadOrder, replaced?: Task): Task {
    replaced?.abort();
    const work = async (signal: AbortSignal): Promise<TaskEnd> => {
      await replaced?.done;
      return downloadTask(this.parts, order, signal);
    };
    return Object.assign(this.begin(replaced ? null : 'downloading', `Downloading ${order.package.version}`, work), {
      order,
    });
  }

  /** The end is shown in the same tick as the updater becomes free, so whoever sees it can ask for the next step. */
  private begin(stage: OtaStage | null, message: string, work: (signal: AbortSignal) => Promise<TaskEnd>): Task {
    const stop = new AbortController();
    const run = async (): Promise<TaskEnd> => {
      const end = await work(stop.signal).catch((error: unknown) => failure(toOtaError(error, 'DEPLOYMENT_FAILED')));
      if (this.task !== task) return end;
      const send = end.progress.stage === 'idle' ? undefined : await this.reporter?.keep(end.progress);
      await end.cleanUp?.().catch((error: unknown) => this.log('WARN', `Cannot clean up: ${errorMessage(error)}`));
      if (this.task !== task) return end;
      this.log(
        end.error ? 'ERROR' : 'INFO',
        end.progress.error ?? (end.progress.message || 'The download was stopped'),
      );
      this.task = null;
      this.publish(end.progress);
      send?.();
      return end;
    };
    if (stage) this.show(stage, 0, message);
    const task: Task = { done: run(), abort: () => stop.abort() };
    return (this.task = task);
  }

  private show(stage: OtaStage, percent: number, message: string): void {
    const [before, progress] = [this.progress, Math.floor(percent)];
    if (before.stage === stage && before.progress === progress && before.message === message) return;
    this.publish({ stage, progress, message, error: null });
    if (before.stage !== stage) return this.reporter?.progress(this.progress);
    if (stage !== 'downloading') return;
    for (let passed = before.progress + 1; passed <= progress; passed++)
      if (passed % REPORT_EVERY_PERCENT === 0) this.reporter?.progress({ ...this.progress, progress: passed });
  }

  private publish(progress: OtaProgress): void {
    this.progress = progress;
    for (const { onProgress } of this.watchers) onProgress?.(progress);
  }
}

function isSameOrder({ package: a, from }: DownloadOrder, { package: b, from: otherFrom }: DownloadOrder): boolean {
  const fields = ['version', 'package_sha256', 'package_signature'] as const;
  return (
    from === otherFrom && isSameContent(a, b) && fields.every((field) => (a[field] ?? null) === (b[field] ?? null))
  );
}
