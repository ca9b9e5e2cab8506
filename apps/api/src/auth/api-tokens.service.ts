import { Injectable } from '@nestjs/common';
import { type Actor, lesserRole, requireRole } from '../access/actor';
import { hashToken, isSameSecret, newToken } from '../access/tokens';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { type Page, type PageQuery, paginate } from '../http/page';
import { Settings } from '../settings/settings';
import type { CreateApiTokenDto } from './dto/api-token.dto';
import { ApiToken } from './entities/api-token.entity';
import { User } from './entities/user.entity';

const DAY_MS = 24 * 3_600_000;
/** Spares a write for each request. */
const LAST_USED_PRECISION_MS = 60_000;

@Injectable()
export class ApiTokensService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly audit: AuditService,
  ) {}

  /** A token never has more rights than its owner has now. */
  async authenticate(bearer: string, ip: string | null): Promise<Actor | null> {
    const { adminToken } = this.settings;
    if (adminToken && isSameSecret(bearer, adminToken)) {
      return { type: 'admin_token', name: 'HOSTKEEP_ADMIN_TOKEN', role: 'admin', userId: null, ip };
    }
    return this.database.query(async (manager) => {
      const token = await manager.findOneBy(ApiToken, { token_hash: hashToken(bearer) });
      if (!token || (token.expires_at && token.expires_at <= timestamp())) return null;
      const owner = token.user_id ? await manager.findOneBy(User, { id: token.user_id }) : { role: token.role };
      if (!owner) return null;
      if ((token.last_used_at ?? '') < timestamp(-LAST_USED_PRECISION_MS)) {
        await manager.update(ApiToken, { id: token.id }, { last_used_at: timestamp() });
      }
      const name = `${token.name} (${token.created_by})`;
      return { type: 'api_token', name, role: lesserRole(token.role, owner.role), userId: token.user_id, ip };
    });
  }

  list(query: PageQuery, actor: Actor): Promise<Page<ApiToken>> {
    return this.database.query((manager) =>
      paginate(manager.createQueryBuilder(ApiToken, 'token').where(visibleTo(actor)), ['id'], 'DESC', query),
    );
  }

  async create(
    { name, role, expires_in_days: days }: CreateApiTokenDto,
    actor: Actor,
  ): Promise<{ stored: ApiToken; token: string }> {
    // Otherwise a stolen token could outlive its own revocation.
    if (actor.type === 'api_token')
      throw new ApiError(403, 'session_required', 'A token cannot create tokens. Sign in to create one.');
    requireRole(actor, role);
    const token = newToken('api');
    const stored: ApiToken = {
      id: newId(),
      token_hash: hashToken(token),
      name,
      role,
      user_id: actor.userId,
      created_by: actor.name,
      created_at: timestamp(),
      expires_at: days ? timestamp(days * DAY_MS) : null,
      last_used_at: null,
    };
    await this.database.transaction(async (manager) => {
      await manager.insert(ApiToken, stored);
      await this.audit.record(actor, 'api_token.created', { type: 'api_token', id: stored.id, name }, { role });
    });
    return { stored, token };
  }

  async revoke(id: string, actor: Actor): Promise<void> {
    await this.database.transaction(async (manager) => {
      const token = await manager.findOneBy(ApiToken, { id, ...visibleTo(actor) });
      if (!token) throw new ApiError(404, 'token_not_found', 'You have no such token. Reload the list.');
      if (actor.type === 'api_token') requireRole(actor, 'admin');
      await manager.delete(ApiToken, { id });
      await this.audit.record(actor, 'api_token.revoked', { type: 'api_token', id, name: token.name });
    });
  }
}

function visibleTo({ role, userId }: Actor): { user_id?: string } {
  return role === 'admin' ? {} : { user_id: userId ?? '' };
}
