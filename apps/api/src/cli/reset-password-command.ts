import { randomBytes } from 'node:crypto';
import { parseArgs } from 'node:util';
import { UsageError } from '@hostkeep/cli';
import { AuditService } from '../audit/audit.service';
import { LoginThrottle } from '../auth/login-throttle.service';
import { SessionsService } from '../auth/sessions.service';
import { UsersService } from '../auth/users.service';
import { readSettings } from '../settings/settings';
import { COMMAND_LINE, visitDatabase } from './visit-database';

/** Whoever can open the database can do this anyway. The password is made here, so that none is in a shell's history. */
export async function resetPasswordCommand(args: string[], env = process.env): Promise<void> {
  const { positionals } = parseArgs({ args, allowPositionals: true });
  if (positionals.length > 1) throw new UsageError('Use "reset-password USER".');
  const [username, password] = [positionals[0]?.trim().toLowerCase() ?? '', randomBytes(18).toString('base64url')];
  await visitDatabase(readSettings(env), async (database) => {
    const [audit, throttle] = [new AuditService(database), new LoginThrottle(database)];
    const users = new UsersService(database, new SessionsService(database, throttle, audit), audit);
    await users.resetPassword(username, password, COMMAND_LINE);
    await throttle.clear();
  });
  console.log(
    `The password of ${username} is now:\n\n  ${password}\n\nThat user's sessions are ended. Sign in, and change it under Settings.`,
  );
}
