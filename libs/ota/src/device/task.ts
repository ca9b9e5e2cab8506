import type { OtaProgress, OtaStage } from '@hostkeep/contracts';
import type { OtaError } from '../ota-error';
import type { OtaSettings } from './ota-settings';
import type { PackageStore } from './package-store';
import type { Log } from './rotating-log';
import type { WorkDir } from './work-dir';

/** How a download or an install ended. */
export interface TaskEnd {
  progress: OtaProgress;
  error?: OtaError;
  /** Runs once the report of this end is on disk, and before anyone is told. */
  cleanUp?: () => Promise<void>;
}

/** What the updater lends to the one task that it runs. */
export interface TaskParts {
  settings: OtaSettings;
  dir: WorkDir;
  store: PackageStore;
  log: Log;
  show: (stage: OtaStage, percent: number, message: string) => void;
}

export const IDLE: OtaProgress = { stage: 'idle', progress: 0, message: '', error: null };

export function readyToInstall(version: string): OtaProgress {
  return { stage: 'toInstall', progress: 100, message: `${version} is ready to install`, error: null };
}

export function failedWith(error: string): OtaProgress {
  return { stage: 'failed', progress: 100, message: '', error };
}

export function failure(error: OtaError): TaskEnd {
  return { progress: failedWith(error.text), error };
}
