import { Injectable } from '@nestjs/common';
import { type EntityManager, Not } from 'typeorm';
import type { Actor, Initiator, Role } from '../access/actor';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Database } from '../database/database';
import { isUniqueViolation } from '../database/sql';
import { newId, timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { type Page, type PageQuery, paginate } from '../http/page';
import type { ChangePasswordDto } from './dto/auth.dto';
import type { CreateUserDto, UpdateUserDto } from './dto/user.dto';
import { User } from './entities/user.entity';
import { hashPassword } from './password';
import { SessionsService } from './sessions.service';

@Injectable()
export class UsersService {
  constructor(
    private readonly database: Database,
    private readonly sessions: SessionsService,
    private readonly audit: AuditService,
  ) {}

  list(query: PageQuery): Promise<Page<User>> {
    return this.database.query((manager) =>
      paginate(manager.createQueryBuilder(User, 'account'), ['username'], 'ASC', query),
    );
  }

  hasAdmin(): Promise<boolean> {
    return this.database.query((manager) => manager.existsBy(User, { role: 'admin' }));
  }

  async create({ username, password, role }: CreateUserDto, by: Initiator): Promise<User> {
    return this.insert(username, await hashPassword(password), role, by);
  }

  insert(username: string, passwordHash: string, role: Role, by: Initiator): Promise<User> {
    const user: User = {
      id: newId(),
      username,
      password_hash: passwordHash,
      role,
      created_at: timestamp(),
      last_login_at: null,
    };
    return this.database.transaction(async (manager) => {
      await manager.insert(User, user).catch((error: unknown) => {
        throw isUniqueViolation(error)
          ? new ApiError(409, 'username_taken', `"${username}" exists already. Choose another name.`)
          : error;
      });
      await this.audit.record(by, 'user.created', targetOf(user), { role });
      return user;
    });
  }

  async update(
    id: string,
    { role, password }: UpdateUserDto,
    actor: Initiator,
    ownSession: string | null,
  ): Promise<User> {
    const passwordHash = password && (await hashPassword(password));
    return this.database.transaction(async (manager) => {
      const user = await find(manager, id);
      if (role && role !== 'admin') await keepAnotherAdmin(manager, user);
      const changes = { ...(role && { role }), ...(passwordHash && { password_hash: passwordHash }) };
      if (Object.keys(changes).length === 0) return user;
      await manager.update(User, { id }, changes);
      if (passwordHash) await this.sessions.endAll(id, ownSession);
      await this.audit.record(actor, 'user.updated', targetOf(user), {
        role,
        password_changed: passwordHash ? true : undefined,
      });
      return { ...user, ...changes };
    });
  }

  async changeOwnPassword(change: ChangePasswordDto, actor: Actor, ownSession: string | null): Promise<void> {
    if (actor.type !== 'user')
      throw new ApiError(403, 'session_required', 'A token has no password. Sign in to change yours.');
    const user = await this.sessions.checkPassword(actor.name, change.current_password, actor.ip);
    if (!user) throw new ApiError(403, 'wrong_password', 'The current password is wrong.');
    await this.update(user.id, { password: change.new_password }, actor, ownSession);
  }

  async resetPassword(username: string, password: string, by: Initiator): Promise<void> {
    const user = await this.database.query((manager) => manager.findOneBy(User, { username }));
    if (user) return void (await this.update(user.id, { password }, by, null));
    const admins = await this.database.query((manager) => manager.findBy(User, { role: 'admin' }));
    const names = admins.map((admin) => admin.username).join(', ');
    throw new Error(
      `There is no user "${username}". ${names ? `The admins are: ${names}.` : 'Start the hub, which prints a link to create the admin.'}`,
    );
  }

  /** The user's sessions and API tokens go too. */
  async remove(id: string, actor: Actor): Promise<void> {
    await this.database.transaction(async (manager) => {
      const user = await find(manager, id);
      await keepAnotherAdmin(manager, user);
      await manager.delete(User, { id });
      await this.audit.record(actor, 'user.deleted', targetOf(user));
    });
  }
}

async function find(manager: EntityManager, id: string): Promise<User> {
  const user = await manager.findOneBy(User, { id });
  if (!user) throw new ApiError(404, 'user_not_found', 'There is no such user. Reload the list.');
  return user;
}

async function keepAnotherAdmin(manager: EntityManager, user: User): Promise<void> {
  if (user.role !== 'admin') return;
  // The write locks every admin's row, so that two admins cannot remove each other at the same moment.
  await manager.update(User, { role: 'admin' }, { role: 'admin' });
  if (await manager.existsBy(User, { role: 'admin', id: Not(user.id) })) return;
  throw new ApiError(409, 'last_admin', `${user.username} is the only admin. Make another user an admin first.`);
}

function targetOf({ id, username }: User): AuditTarget {
  return { type: 'user', id, name: username };
}
