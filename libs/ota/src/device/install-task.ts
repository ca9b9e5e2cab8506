import { open } from 'node:fs/promises';
import { errorMessage } from '@hostkeep/shell';
import { withFile } from '../files/paths';
import type { Installer } from '../install/installer';
import type { Journal } from '../install/journal';
import { invalidPackage, OtaError, toOtaError } from '../ota-error';
import { isSameVersion } from '../package/manifest';
import { readPackage } from '../package/read-package';
import type { InstallEnd, InstallHistory } from './install-history';
import type { PackageState } from './package-store';
import { failure, IDLE, readyToInstall, type TaskEnd, type TaskParts } from './task';
import { isCorrupt, verifyPackage } from './verify-package';

export interface InstallParts extends TaskParts {
  installer: Installer;
  history: InstallHistory;
}

/** Verifies the package once more, and installs it. An abort that comes in time leaves it ready to install. */
export async function installTask(
  parts: InstallParts,
  state: PackageState,
  id: string,
  signal: AbortSignal,
): Promise<TaskEnd> {
  const { settings, store, installer, log, show } = parts;
  const { version } = state;
  try {
    // An earlier rollback that could not finish comes first. It throws again if it still cannot.
    const earlier = await installer.recover();
    if (earlier) await record(parts, earlier).then(() => installer.close(earlier));
    log('INFO', `Installing ${version}`);
    const journal = await withFile(open(store.pathOf(state)), async (file) => {
      const onProgress = (fraction: number): void => {
        signal.throwIfAborted();
        show('installing', fraction * 10, `Checking ${version}`);
      };
      log('INFO', await verifyPackage(file, state, settings.publicKeys, onProgress));
      const contents = await readPackage(file);
      if (!isSameVersion(contents.manifest.version, version))
        throw invalidPackage(`The manifest is of version ${contents.manifest.version}, and ${version} was asked for.`);
      for (const warning of contents.manifest.warnings.slice(0, 20)) log('WARN', warning);
      return installer.install(id, state.package_md5, contents, signal);
    });
    return await conclude(parts, journal);
  } catch (thrown) {
    if (thrown !== signal.reason) return settle(parts, failure(toOtaError(thrown, 'DEPLOYMENT_FAILED')));
    log('INFO', 'The install was stopped before it changed anything');
    return { progress: readyToInstall(version) };
  }
}

/** Finishes or undoes the install that the last run left behind. */
export async function recoverTask(parts: InstallParts): Promise<TaskEnd> {
  try {
    const journal = await parts.installer.recover();
    return journal ? await conclude(parts, journal) : { progress: IDLE };
  } catch (error) {
    return settle(parts, failure(toOtaError(error, 'DEPLOYMENT_FAILED')));
  }
}

export function describeEnd({ version, error, notes }: InstallEnd): TaskEnd {
  if (error) return failure(new OtaError(error.code, [error.message, ...notes].join(' ')));
  return {
    progress: { stage: 'success', progress: 100, message: [`Installed ${version}.`, ...notes].join(' '), error: null },
  };
}

async function conclude(parts: InstallParts, journal: Journal): Promise<TaskEnd> {
  await record(parts, journal);
  return { ...(await settle(parts, describeEnd(journal))), cleanUp: () => parts.installer.close(journal) };
}

function record({ history, log }: InstallParts, journal: Journal): Promise<void> {
  return history
    .record(journal)
    .catch((error: unknown) => log('WARN', `Cannot save the history: ${errorMessage(error)}`));
}

/** The package stays only if installing it again could go better. */
async function settle({ store, log }: InstallParts, end: TaskEnd): Promise<TaskEnd> {
  const { error } = end;
  try {
    if (error && isCorrupt(error)) await store.dropFile();
    await (!error || error.code === 'INVALID_MANIFEST' ? store.clear() : store.update({ error: error.text }));
  } catch (thrown) {
    log('WARN', `Cannot save the state: ${errorMessage(thrown)}`);
  }
  return end;
}
