import { hostname } from 'node:os';
import { BUILD, HUB_HOST_ID, type OperationFamily } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { type EntityManager, In, IsNull, Not, type SelectQueryBuilder } from 'typeorm';
import type { Actor } from '../access/actor';
import { hashToken, newToken } from '../access/tokens';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Mailbox, type Topic } from '../cluster/mailbox.service';
import { Hook } from '../concurrency/hook';
import { Database } from '../database/database';
import { containsText, inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, paginate } from '../http/page';
import { Host } from './host.entity';
import type { HostDto, HostQuery, HostSummaryDto } from './hosts.dto';

const ONLINE = { hub_id: Not(IsNull()) };

const BEHIND = { agent_version: Not(In(['', BUILD.version])) };

export type HostFilter = HostQuery & {
  accepting?: OperationFamily;
  /** Another module's condition on the alias `host`. */
  where?: [clause: string, parameters: object];
};

export function hostTarget({ id, hostname: name }: Pick<HostDto, 'id' | 'hostname'>): AuditTarget {
  return { type: 'host', id, name };
}

@Injectable()
export class HostsService {
  /** Fired with the id inside the transaction that removes a host, while its rows are still there. */
  readonly removing = new Hook<string>();
  /** Fired on every hub, once they are gone. */
  readonly removed = new Hook<string>();
  private readonly removals: Topic<string, void>;

  constructor(
    private readonly database: Database,
    private readonly audit: AuditService,
    mailbox: Mailbox,
  ) {
    this.removals = mailbox.topic('host.removed', (id: string) => this.removed.fire(id));
  }

  async list(query: HostFilter): Promise<Page<HostDto>> {
    const page = await this.database.query((manager) =>
      paginate(matching(manager, query), ['hostname', 'id'], 'ASC', query),
    );
    return mapPage(page, toHostDto);
  }

  /** Every host that matches, by name. It reads a page at a time, so that others get their turns. */
  async all(query: HostFilter): Promise<HostDto[]> {
    const hosts = new Map<string, HostDto>();
    for (let cursor: string | null = ''; cursor !== null;) {
      const page: Page<HostDto> = await this.list({ ...query, cursor, limit: 500 });
      for (const host of page.items) hosts.set(host.id, host);
      cursor = page.next_cursor;
    }
    return [...hosts.values()];
  }

  /** Far cheaper than `all`. */
  async ids(query: HostFilter): Promise<string[]> {
    const rows = await this.database.query((manager) =>
      matching(manager, query).select('id').getRawMany<{ id: string }>(),
    );
    return rows.map(({ id }) => id);
  }

  count(query: HostFilter): Promise<number> {
    return this.database.query((manager) => matching(manager, query).getCount());
  }

  summary(): Promise<HostSummaryDto> {
    return this.database.query(async (manager) => ({
      total: await manager.count(Host),
      online: await manager.countBy(Host, ONLINE),
      behind: await manager.countBy(Host, BEHIND),
    }));
  }

  async get(id: string): Promise<HostDto> {
    const host = (await this.byIds([id])).get(id);
    if (!host) throw new ApiError(404, 'host_not_found', `There is no host "${id}". GET /api/hosts lists their ids.`);
    return host;
  }

  async byIds(ids: string[]): Promise<Map<string, HostDto>> {
    const found = await this.database.query((manager) =>
      inChunks([...new Set(ids)], (chunk) => manager.findBy(Host, { id: In(chunk) })),
    );
    return new Map(found.flat().map((host) => [host.id, toHostDto(host)]));
  }

  async setTags(id: string, tags: string[], actor: Actor): Promise<HostDto> {
    return this.database.transaction(async (manager) => {
      const host = await this.get(id);
      await manager.update(Host, { id }, { tags });
      await this.audit.record(actor, 'host.tags_changed', hostTarget(host), { tags });
      return { ...host, tags };
    });
  }

  /** Its operations and services go with it. Nothing on the host itself changes. */
  async remove(id: string, actor: Actor): Promise<void> {
    if (id === HUB_HOST_ID)
      throw new ApiError(409, 'hub_host', "This is the hub's own machine, which cannot be removed.");
    await this.database.transaction(async (manager) => {
      await this.audit.record(actor, 'host.removed', hostTarget(await this.get(id)));
      // A change of this key locks the row against all that would refer to it.
      await manager.update(Host, { id }, { token_hash: `removed ${id}` });
      await this.removing.fire(id);
      await manager.delete(Host, { id });
      await this.removals.tellOthers(id);
    });
    await this.removed.fire(id);
  }

  /** Resolves with the agent's token. */
  async create(id: string, name: string, tags: string[], transport: Host['transport'] = 'agent'): Promise<string> {
    const token = newToken('agent');
    const unknownYet = { accepts: [], agent_version: '', os: '', arch: '', os_name: '' };
    await this.database.query((manager) =>
      manager.insert(Host, {
        id,
        hostname: name,
        token_hash: hashToken(token),
        transport,
        tags,
        created_at: timestamp(),
        ...unknownYet,
      }),
    );
    return token;
  }

  /** Each start of the hub gives its own agent a new token. */
  issueHubToken(): Promise<string> {
    return this.database.transaction(async (manager) => {
      const token = newToken('agent');
      const { affected } = await manager.update(Host, { id: HUB_HOST_ID }, { token_hash: hashToken(token) });
      return affected ? token : this.create(HUB_HOST_ID, hostname(), []);
    });
  }

  /** In their order. Null for one that is no host's. */
  async idsForTokens(tokens: string[]): Promise<(string | null)[]> {
    const hashes = tokens.map(hashToken);
    const found = await this.database.query((manager) =>
      manager.find(Host, { select: ['id', 'token_hash'], where: { token_hash: In(hashes) } }),
    );
    return hashes.map((hash) => found.find(({ token_hash }) => token_hash === hash)?.id ?? null);
  }
}

function matching(
  manager: EntityManager,
  { q, tag, online, updates, accepting, where }: HostFilter,
): SelectQueryBuilder<Host> {
  const builder = manager.createQueryBuilder(Host, 'host');
  if (q) builder.andWhere(...containsText(['host.hostname'], q));
  if (tag) builder.andWhere(...containsText(['host.tags'], JSON.stringify(tag), 'tag'));
  if (online !== undefined) builder.andWhere(online ? ONLINE : { hub_id: IsNull() });
  if (updates) builder.andWhere(BEHIND);
  if (accepting) builder.andWhere('host.accepts LIKE :family', { family: `%"${accepting}"%` });
  if (where) builder.andWhere(...where);
  return builder;
}

function toHostDto(host: Host): HostDto {
  const { id, hostname: name, agent_version, tags, os, arch, os_name, accepts, last_seen_at, created_at } = host;
  return {
    id,
    hostname: name,
    online: host.hub_id !== null,
    transport: host.transport,
    agent_version,
    agent_behind: agent_version !== '' && agent_version !== BUILD.version,
    tags,
    os,
    arch,
    os_name,
    accepts,
    last_seen_at,
    created_at,
  };
}
