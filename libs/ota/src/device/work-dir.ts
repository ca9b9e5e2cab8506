import { chmod, mkdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { syncDirectory, takeLock } from '@hostkeep/shell';

/** Where the updater keeps what. It removes only paths named here: the folders may hold other programs' files too. */
export interface WorkDir {
  root: string;
  state: string;
  packages: string;
  log: string;
  backups: string;
  /** Apart from the state, so that a damaged or deleted `tmp` cannot hide a half-done install. */
  journal: string;
  pendingBackup: string;
  previousBackup: string;
  history: string;
  unsentReports: string;
  /** No package may install here. */
  reserved: string[];
}

export async function openWorkDir(path: string): Promise<WorkDir> {
  await mkdir(path, { recursive: true });
  const root = await realpath(path);
  const [tmp, logs, backups] = [await own(root, 'tmp'), await own(root, 'logs'), await own(root, 'backups')];
  await syncDirectory(root);
  const [lock, history, unsentReports] = [
    join(root, 'ota.pid'),
    join(root, 'ota-history.json'),
    join(root, 'ota-reports.json'),
  ];
  if (!(await takeLock(lock))) throw new Error(`Another updater is already running in ${root}. Stop it first.`);
  return {
    root,
    state: join(tmp, 'state.json'),
    packages: join(tmp, 'ota-package'),
    log: join(logs, 'updater.log'),
    backups,
    journal: join(backups, 'ota-journal.json'),
    pendingBackup: join(backups, 'ota-pending'),
    previousBackup: join(backups, 'ota-previous'),
    history,
    unsentReports,
    reserved: [tmp, logs, backups, lock, history, unsentReports],
  };
}

async function own(root: string, name: string): Promise<string> {
  const path = join(root, name);
  if (await mkdir(path, { recursive: true })) await chmod(path, 0o755);
  // Started in "/", it would take /tmp for its own, where any user can put a package.
  if ((await stat(path)).mode & 0o002)
    throw new Error(`Anyone can write to ${path}. Start the updater in a folder of its own, or run "chmod o-w" on it.`);
  return realpath(path);
}
