import { Injectable } from '@nestjs/common';
import { LessThan, Not } from 'typeorm';
import type { Actor } from '../access/actor';
import { hashToken, newToken } from '../access/tokens';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { Session } from './entities/session.entity';
import { User } from './entities/user.entity';
import { LoginThrottle } from './login-throttle.service';
import { verifyPassword } from './password';
import { SESSION_LIFETIME_MS } from '../access/session-cookie';

export interface OpenSession {
  token: string;
  actor: Actor;
}

@Injectable()
export class SessionsService {
  constructor(
    private readonly database: Database,
    private readonly throttle: LoginThrottle,
    private readonly audit: AuditService,
  ) {}

  async signIn(username: string, password: string, ip: string | null): Promise<OpenSession> {
    const user = await this.checkPassword(username, password, ip);
    if (!user) throw new ApiError(401, 'invalid_credentials', 'The user name or the password is wrong.');
    return this.open(user, ip);
  }

  /** Throttled and audited. Null for a wrong name or password. */
  async checkPassword(username: string, password: string, ip: string | null): Promise<User | null> {
    await this.throttle.admit(username, ip);
    const user = await this.database.query((manager) => manager.findOneBy(User, { username }));
    if (await verifyPassword(password, user?.password_hash)) {
      await this.throttle.forgive(username, ip);
      return user;
    }
    // An unknown name is not recorded: it may be a password typed into the wrong field.
    await this.audit.record({ type: 'anonymous', name: user?.username ?? '?', ip }, 'auth.login_failed', null);
    return null;
  }

  async open(user: User, ip: string | null): Promise<OpenSession> {
    const session = { token: newToken('session'), actor: actorOf(user, ip) };
    await this.database.transaction(async (manager) => {
      await manager.insert(Session, {
        token_hash: hashToken(session.token),
        user_id: user.id,
        expires_at: timestamp(SESSION_LIFETIME_MS),
      });
      await manager.update(User, { id: user.id }, { last_login_at: timestamp() });
      await this.audit.record(session.actor, 'auth.login', null);
    });
    return session;
  }

  async authenticate(token: string, ip: string | null): Promise<Actor | null> {
    const user = await this.database.query((manager) =>
      manager
        .createQueryBuilder(User, 'owner')
        .innerJoin(Session, 'session', 'session.user_id = owner.id')
        .where('session.token_hash = :hash AND session.expires_at > :now', { hash: hashToken(token), now: timestamp() })
        .getOne(),
    );
    return user && actorOf(user, ip);
  }

  async signOut(token: string, actor: Actor): Promise<void> {
    await this.database.transaction(async (manager) => {
      await manager.delete(Session, { token_hash: hashToken(token) });
      await this.audit.record(actor, 'auth.logout', null);
    });
  }

  async endAll(userId: string, exceptToken: string | null): Promise<void> {
    await this.database.query((manager) =>
      manager.delete(Session, { user_id: userId, token_hash: Not(hashToken(exceptToken ?? '')) }),
    );
  }

  async removeExpired(): Promise<void> {
    await this.database.query((manager) => manager.delete(Session, { expires_at: LessThan(timestamp()) }));
  }
}

function actorOf({ id, username, role }: User, ip: string | null): Actor {
  return { type: 'user', name: username, role, userId: id, ip };
}
