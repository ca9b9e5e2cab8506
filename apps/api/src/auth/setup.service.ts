import { Injectable } from '@nestjs/common';
import { LessThan, MoreThan } from 'typeorm';
import { hashToken, newToken } from '../access/tokens';
import { Cluster } from '../cluster/cluster.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import type { CompleteSetupDto } from './dto/auth.dto';
import { SetupToken } from './entities/setup-token.entity';
import { hashPassword } from './password';
import { type OpenSession, SessionsService } from './sessions.service';
import { UsersService } from './users.service';

const LIFETIME_MS = 24 * 3_600_000;

/** The first admin is made by whoever can read the hub's output, and not by whoever finds the port first. */
@Injectable()
export class SetupService {
  constructor(
    private readonly database: Database,
    private readonly cluster: Cluster,
    private readonly users: UsersService,
    private readonly sessions: SessionsService,
  ) {}

  /** Null once there is an admin. A new token replaces the one before, unless that may be another hub's. */
  issueToken(): Promise<string | null> {
    return this.database.transaction(async (manager) => {
      const hasAdmin = await this.users.hasAdmin();
      if (!hasAdmin && (await this.cluster.otherHubIds()).length > 0)
        await manager.delete(SetupToken, { expires_at: LessThan(timestamp()) });
      else await manager.deleteAll(SetupToken);
      if (hasAdmin) return null;
      const token = newToken('setup');
      await manager.insert(SetupToken, { token_hash: hashToken(token), expires_at: timestamp(LIFETIME_MS) });
      return token;
    });
  }

  async complete({ token, username, password }: CompleteSetupDto, ip: string | null): Promise<OpenSession> {
    const valid = { token_hash: hashToken(token), expires_at: MoreThan(timestamp()) };
    const refusal = new ApiError(
      403,
      'invalid_setup_token',
      'This link is used or out of date. Sign in, or restart the hub for a new link.',
    );
    // Checked first as well, so that strangers cannot make the hub hash passwords.
    if (!(await this.database.query((manager) => manager.existsBy(SetupToken, valid)))) throw refusal;
    const passwordHash = await hashPassword(password);
    return this.database.transaction(async (manager) => {
      await this.database.lock('first admin');
      const { affected } = await manager.delete(SetupToken, valid);
      if (!affected || (await this.users.hasAdmin())) throw refusal;
      return this.sessions.open(
        await this.users.insert(username, passwordHash, 'admin', { type: 'user', name: username, ip }),
        ip,
      );
    });
  }
}
