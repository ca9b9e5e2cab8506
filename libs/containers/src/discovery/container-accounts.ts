import { type Account, accountsByUid } from '@hostkeep/shell';

/**
 * The accounts whose services an agent looks after: its own and, for root, each user whose service manager is running.
 * A user without one has no running units.
 */
export async function containerAccounts(own: Account): Promise<Account[]> {
  if (own.uid !== 0) return [own];
  const { stdout } = await own.shell.run(['find', '/run/user', '-mindepth', '2', '-maxdepth', '2', '-name', 'systemd']);
  const uids = [...stdout.matchAll(/^\/run\/user\/([1-9]\d*)\/systemd$/gm)].map(([, uid]) => Number(uid));
  return [own, ...(await accountsByUid(own, uids))];
}
