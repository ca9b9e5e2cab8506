import type { TargetTask } from '@hostkeep/contracts';
import type { TaskContext } from '../task-context';
import { LocalStore } from './local-store';
import { RelayReader } from './relay-reader';
import { S3Store } from './s3-store';
import type { Reader, Store } from './store';
import { WebdavStore } from './webdav-store';

/** For each request. Long work waits some 15 s for a server, and work that is easily done again does not. */
export const TRIES = { patient: 6, quick: 2 } as const;

export function openStore({ target, secrets }: TargetTask, tries: number): Store {
  if (target.type === 'local_dir') return new LocalStore(target.base_dir);
  return target.type === 'webdav'
    ? new WebdavStore(target.base_url, secrets?.login, tries)
    : new S3Store(target, secrets?.login, tries);
}

export function openReader(task: TargetTask, { hub }: TaskContext, tries: number): Reader {
  const token = task.secrets?.relay_token;
  return token && hub ? new RelayReader(hub, token, tries) : openStore(task, tries);
}
