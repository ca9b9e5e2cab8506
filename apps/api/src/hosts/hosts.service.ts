import { hostname } from 'node:os';
import { BUILD, type Hello, HUB_HOST_ID } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { type EntityManager, In, IsNull, Not, type SelectQueryBuilder } from 'typeorm';
import type { Actor } from '../access/actor';
import { hashToken, newToken } from '../access/tokens';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Hook } from '../concurrency/hook';
import { Database } from '../database/database';
import { containsText, inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, paginate } from '../http/page';
import { Host } from './host.entity';
import type { HostDto, HostQuery, HostSummaryDto } from './hosts.dto';

const ONLINE = { connection_id: Not(IsNull()) };

const BEHIND = { agent_version: Not(In(['', BUILD.version])) };

export function hostTarget({ id, hostname: name }: Pick<HostDto, 'id' | 'hostname'>): AuditTarget {
  return { type: 'host', id, name };
}

@Injectable()
export class HostsService {
  /** Fired with the id once a host's row is gone. */
  readonly removed = new Hook<string>();

  constructor(
    private readonly database: Database,
    private readonly audit: AuditService,
  ) {}

  /** `among` is another module's query for host ids. */
  async list(query: HostQuery, among?: { subquery: string; parameters: object }): Promise<Page<HostDto>> {
    const page = await this.database.query((manager) => {
      const builder = matching(manager, query);
      if (among) builder.andWhere(`host.id IN (${among.subquery})`, among.parameters);
      return paginate(builder, ['hostname', 'id'], 'ASC', query);
    });
    return mapPage(page, toHostDto);
  }

  /** Every host that matches, by name. */
  async all(query: HostQuery): Promise<HostDto[]> {
    const hosts = await this.database.query((manager) =>
      matching(manager, query).orderBy('host.hostname').addOrderBy('host.id').getMany(),
    );
    return hosts.map(toHostDto);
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
      await manager.delete(Host, { id });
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

  async idForToken(token: string): Promise<string | null> {
    const host = await this.database.query((manager) => manager.findOneBy(Host, { token_hash: hashToken(token) }));
    return host?.id ?? null;
  }

  /** False if the host was removed in the meantime. */
  async markOnline(id: string, connectionId: string, hello: Hello): Promise<boolean> {
    const { hostname: name, agent_version, os, arch, os_name, accepts } = hello;
    const changes = {
      hostname: name,
      agent_version,
      os,
      arch,
      os_name,
      accepts,
      connection_id: connectionId,
      last_seen_at: timestamp(),
    };
    const { affected } = await this.database.query((manager) => manager.update(Host, { id }, changes));
    return affected === 1;
  }

  async markOffline(id: string, connectionId: string): Promise<void> {
    await this.database.query((manager) =>
      manager.update(Host, { id, connection_id: connectionId }, { connection_id: null, last_seen_at: timestamp() }),
    );
  }

  /** A hub that was killed left its connections on record. */
  async markAllOffline(): Promise<void> {
    await this.database.query((manager) => manager.update(Host, ONLINE, { connection_id: null }));
  }

  async markSeen(ids: string[]): Promise<void> {
    await this.database.transaction((manager) =>
      inChunks(ids, (chunk) => manager.update(Host, { id: In(chunk) }, { last_seen_at: timestamp() })),
    );
  }
}

function matching(manager: EntityManager, { q, tag, online, updates }: HostQuery): SelectQueryBuilder<Host> {
  const builder = manager.createQueryBuilder(Host, 'host');
  if (q) builder.andWhere(...containsText(['host.hostname'], q));
  if (tag) builder.andWhere(...containsText(['host.tags'], JSON.stringify(tag), 'tag'));
  if (online !== undefined) builder.andWhere(online ? ONLINE : { connection_id: IsNull() });
  if (updates) builder.andWhere(BEHIND);
  return builder;
}

function toHostDto(host: Host): HostDto {
  const { id, hostname: name, agent_version, tags, os, arch, os_name, accepts, last_seen_at, created_at } = host;
  return {
    id,
    hostname: name,
    online: host.connection_id !== null,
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
