import { existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { bootId, errorMessage, type Shell, syncDirectory } from '@hostkeep/shell';
import type { OtaSettings } from '../device/ota-settings';
import type { Log } from '../device/rotating-log';
import type { WorkDir } from '../device/work-dir';
import { StoredJson } from '../files/stored-json';
import { OtaError, toOtaError } from '../ota-error';
import type { Module } from '../package/manifest';
import type { Package } from '../package/read-package';
import { type Service, startOrder } from '../services/service';
import type { ServiceControl } from '../services/service-control';
import { type Journal, journalSchema, type Place } from './journal';
import { planInstall } from './plan-install';
import { stageFiles } from './stage-files';
import { startServices } from './start-services';
import { backUp, removeFolders, removeStaged, restore, swapIn } from './swap-files';

const POST_COMMAND_MS = 30_000;
const INTERRUPTED = {
  code: 'DEPLOYMENT_FAILED',
  message: 'The install was cut short by a crash or a power cut.',
} as const;

export interface InstallerParts {
  settings: OtaSettings;
  dir: WorkDir;
  control: ServiceControl;
  shell: Shell;
  log: Log;
  show: (stage: 'installing' | 'rebooting', progress: number, message: string) => void;
}

/**
 * Installs a package as a whole or not at all. `install` and `recover` resolve with a journal that is `committed` or
 * `rolled_back`. The caller records that end and then calls `close`, so a crash in between only repeats the recording.
 */
export class Installer {
  private readonly stored: StoredJson<Journal>;

  constructor(private readonly parts: InstallerParts) {
    this.stored = new StoredJson(parts.dir.journal, journalSchema);
  }

  get isUnfinished(): boolean {
    return existsSync(this.stored.path);
  }

  /**
   * An abort rejects with its reason, and leaves nothing behind. It is heeded until the first service is stopped: from
   * then on, going through is the shortest way to safety.
   */
  async install(id: string, md5: string, contents: Package, signal: AbortSignal): Promise<Journal> {
    const { settings, dir, log, show } = this.parts;
    const { version, modules } = contents.manifest;
    const bounds = { allowedDirs: settings.allowedDirs, reserved: dir.reserved, backupsDir: dir.backups };
    const { files, folders } = await planInstall(contents.items, bounds);
    await this.setAsideStrayBackups();
    const changes = files.map(({ path, module }) => ({ path, module }));
    const journal: Journal = {
      format_version: 1,
      id,
      version,
      package_md5: md5,
      boot_id: bootId(),
      phase: 'staging',
      folders,
      changes,
      services: [],
      error: null,
      notes: [],
    };
    await this.stored.save(journal);
    try {
      await stageFiles(contents, files, journal, (fraction) => {
        signal.throwIfAborted();
        show('installing', 10 + fraction * 70, `Unpacking ${version}`);
      });
      log('INFO', 'The new files are staged and verified');
      await this.activate(journal, modules, signal);
      await this.enter(journal, 'committed');
    } catch (error) {
      const { code, message } = toOtaError(error, 'DEPLOYMENT_FAILED');
      journal.error = { code, message };
      await this.rollBack(journal);
      if (error !== signal.reason) return journal;
      await this.close(journal);
      throw error;
    }
    return journal;
  }

  /** Ends the install that the last run left behind. */
  async recover(): Promise<Journal | null> {
    const journal = await this.stored.load();
    if (journal === 'damaged') {
      const kept = await this.setAsideStrayBackups();
      await rename(this.stored.path, `${this.stored.path}.damaged`);
      const advice = kept ? `The files that it replaced are in ${kept}.` : 'It had replaced no file.';
      throw new OtaError(
        'DEPLOYMENT_FAILED',
        `The journal of an unfinished install is damaged. ${advice} Install the package again.`,
      );
    }
    if (!journal || journal.phase === 'committed' || journal.phase === 'rolled_back') return journal;
    if (!journal.error || journal.error.code === 'PROCESS_KILL_FAILED') journal.error = INTERRUPTED;
    // After a reboot, a plain process is the business of whatever starts it at boot.
    if (journal.boot_id !== bootId())
      for (const service of journal.services.filter(({ unit }) => !unit))
        Object.assign(service, await this.parts.control.inspect(service.name));
    await this.rollBack(journal);
    return journal;
  }

  /** The backups of the last install that went through are kept until the next one does. */
  async close({ phase }: Journal): Promise<void> {
    const { pendingBackup, previousBackup, backups } = this.parts.dir;
    if (existsSync(pendingBackup)) {
      await rm(phase === 'committed' ? previousBackup : pendingBackup, { recursive: true, force: true });
      if (phase === 'committed') await rename(pendingBackup, previousBackup);
      await syncDirectory(backups);
    }
    await this.stored.remove();
  }

  private async activate(journal: Journal, modules: Module[], signal: AbortSignal): Promise<void> {
    const { control, settings, dir, log, show } = this.parts;
    const services: Service[] = [];
    for (const name of startOrder(modules)) services.push(await control.inspect(name));
    signal.throwIfAborted();
    journal.services = services;
    await this.enter(journal, 'stopping');
    show('installing', 80, 'Stopping services');
    const kept = await this.stopServices(journal, modules);
    const isKept = ({ module }: Place): boolean => kept.has(module);

    show('installing', 85, 'Replacing files');
    const changes = journal.changes.filter((change) => !isKept(change));
    await backUp(changes, dir.pendingBackup);
    await this.enter(journal, 'swapping');
    await swapIn(journal);
    log('INFO', `Replaced ${changes.length} ${changes.length === 1 ? 'file' : 'files'}`);
    if (kept.size > 0) {
      await removeStaged(journal, isKept);
      await removeFolders(journal, isKept);
    }
    for (const module of modules.filter((_, index) => !kept.has(index))) await this.runPostCommands(module);

    show('rebooting', 90, 'Restarting services');
    const onFailure = (error: unknown): never => {
      throw error;
    };
    const absent = await startServices(journal.services, { control, settleMs: settings.settleMs, onFailure });
    journal.notes = absent.map((name) => `"${name}" is no unit and was not running, so it was not started.`);
  }

  /** Resolves with the modules that stay as they are, because their process cannot be stopped. */
  private async stopServices(journal: Journal, modules: Module[]): Promise<Set<number>> {
    const kept = new Set<number>();
    const faults: string[] = [];
    for (const service of journal.services.toReversed()) {
      const pids = await this.parts.control.stop(service);
      if (pids === null) continue;
      const own = [...modules.entries()].filter(([, module]) => module.process_name === service.name);
      for (const [index] of own) kept.add(index);
      const names = own.map(([, { name }]) => `"${name}"`).join(', ');
      faults.push(`${service.name} (pid ${pids}) cannot be stopped, so module ${names} was left as it was.`);
      journal.services = journal.services.filter((other) => other !== service);
    }
    if (faults.length > 0) journal.error = { code: 'PROCESS_KILL_FAILED', message: faults.join(' ') };
    return kept;
  }

  private async runPostCommands({ name, post_cmds: commands }: Module): Promise<void> {
    const { shell, log } = this.parts;
    for (const [index, command] of commands.entries()) {
      // A command may hold a password, so it goes by its number.
      const label = `Command ${index + 1} of module "${name}"`;
      log('INFO', `${label} is running`);
      const options = { timeoutMs: POST_COMMAND_MS, stopsChildren: true, onLine: (line: string) => log('DEBUG', line) };
      const { code } = await shell.run(['/bin/sh', '-c', command], options).catch((error: unknown) => {
        throw new Error(errorMessage(error).replace(/^".*"/s, () => label));
      });
      if (code !== 0) throw new Error(`${label} exited with code ${code}`);
    }
  }

  /** Throws if a file cannot be put back. The journal then stays, and the next start or install tries again. */
  private async rollBack(journal: Journal): Promise<void> {
    const { control, settings, dir, log, show } = this.parts;
    const cause = journal.error?.message ?? '';
    log('ERROR', `Rolling ${journal.version} back. ${cause}`);
    show('installing', 90, 'Rolling back');
    const hasSwapped = journal.phase === 'swapping';
    const notes = [hasSwapped ? 'The previous files were put back.' : 'No file was changed.'];
    const note = (error: unknown): void => void notes.push(`But ${errorMessage(error)}.`);
    // This is for the report after another crash. A full disk must not stand in the way of a rollback.
    await this.stored.save(journal).catch(() => undefined);

    if (hasSwapped) for (const service of journal.services.toReversed()) await control.stop(service).catch(note);
    const wanted = journal.services.filter(({ was_running }) => was_running);
    try {
      await removeStaged(journal);
      if (hasSwapped) await restore(journal, dir.pendingBackup);
      await removeFolders(journal);
    } catch (error) {
      const advice = `The old files are in ${dir.pendingBackup}. Remove the cause, and restart the updater.`;
      throw new OtaError(
        'DEPLOYMENT_FAILED',
        `${cause} THE ROLLBACK IS NOT COMPLETE: ${errorMessage(error)}. ${advice}`,
      );
    } finally {
      // Even on mixed files: one of them may be the only way to reach the device.
      await startServices(wanted, { control, settleMs: settings.settleMs, onFailure: note });
    }
    journal.notes = notes;
    journal.phase = 'rolled_back';
    // The backups go next, so a journal that still calls for them must not outlast this.
    await this.stored.save(journal).catch(() => this.stored.remove());
  }

  private async enter(journal: Journal, phase: Journal['phase']): Promise<void> {
    await this.stored.save({ ...journal, phase });
    journal.phase = phase;
  }

  /** Backups without a journal may be the only copy of something. */
  private async setAsideStrayBackups(): Promise<string | null> {
    const { pendingBackup } = this.parts.dir;
    if (!existsSync(pendingBackup)) return null;
    const kept = `${dirname(pendingBackup)}/ota-kept-${Date.now()}`;
    await rename(pendingBackup, kept);
    return kept;
  }
}
