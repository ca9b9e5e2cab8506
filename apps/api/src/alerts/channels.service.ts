import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { type Page, type PageQuery, paginate } from '../http/page';
import { SecretsService } from '../secrets/secrets.service';
import { Settings } from '../settings/settings';
import { DeliveryQueue } from './delivery-queue';
import type { ChannelDto, ChannelSettings, ChannelType, SaveChannelDto } from './dto/channel.dto';
import { Channel } from './entities/channel.entity';
import { Delivery } from './entities/delivery.entity';
import { testNotice } from './notice';

const MAX_CHANNELS = 50;

@Injectable()
export class ChannelsService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly secrets: SecretsService,
    private readonly deliveries: DeliveryQueue,
    private readonly audit: AuditService,
  ) {}

  async list(query: PageQuery): Promise<Page<ChannelDto>> {
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(Channel, 'channel'), ['id'], 'ASC', query),
    );
    return { ...page, items: await Promise.all(page.items.map((channel) => this.toDto(channel))) };
  }

  create(request: SaveChannelDto, actor: Actor): Promise<ChannelDto> {
    const id = newId();
    const channel: Channel = { id, enabled: true, last_sent_at: null, ...this.stored(id, request) };
    return this.database.transaction(async (manager) => {
      if ((await manager.count(Channel)) >= MAX_CHANNELS)
        throw new ApiError(409, 'too_many_channels', `There can be ${MAX_CHANNELS} channels. Delete one first.`);
      await manager.insert(Channel, channel);
      await this.audit.record(actor, 'channel.created', targetOf(channel), { type: channel.type });
      return this.toDto(channel);
    });
  }

  /** The secrets must be given again, so that a stored one cannot be pointed at another server. What waits is kept. */
  replace(id: string, request: SaveChannelDto, actor: Actor): Promise<ChannelDto> {
    return this.change(id, this.stored(id, request), actor, 'channel.updated');
  }

  /** A channel that is off gets no new notices. */
  switch(id: string, enabled: boolean, actor: Actor): Promise<ChannelDto> {
    return this.change(id, { enabled }, actor, enabled ? 'channel.enabled' : 'channel.disabled');
  }

  remove(id: string, actor: Actor): Promise<void> {
    return this.database.transaction(async (manager) => {
      await this.audit.record(actor, 'channel.deleted', targetOf(await this.find(id)));
      await manager.delete(Channel, { id });
    });
  }

  async test(id: string, actor: Actor): Promise<void> {
    const channel = await this.find(id);
    await this.audit.record(actor, 'channel.tested', targetOf(channel));
    const failure = await this.deliveries.send(channel, testNotice(this.settings.publicUrl));
    if (failure) throw new ApiError(502, 'delivery_failed', failure.message);
  }

  private change(id: string, changes: Partial<Channel>, actor: Actor, action: string): Promise<ChannelDto> {
    return this.database.transaction(async (manager) => {
      const channel = { ...(await this.find(id)), ...changes };
      await manager.update(Channel, { id }, changes);
      await manager.update(Delivery, { channel_id: id }, { next_attempt_at: timestamp() });
      await this.audit.record(actor, action, targetOf(channel));
      return this.toDto(channel);
    });
  }

  private stored(
    id: string,
    { name, type, ...settings }: SaveChannelDto,
  ): Omit<Channel, 'id' | 'enabled' | 'last_sent_at'> {
    return {
      name,
      type,
      destination: destinationOf(type, settings),
      sealed_settings: this.secrets.seal(JSON.stringify(settings), id),
      last_error: null,
    };
  }

  private async find(id: string): Promise<Channel> {
    const channel = await this.database.query((manager) => manager.findOneBy(Channel, { id }));
    if (!channel) throw new ApiError(404, 'channel_not_found', 'There is no such channel. Reload the list.');
    return channel;
  }

  private async toDto({ sealed_settings: _sealed, ...channel }: Channel): Promise<ChannelDto> {
    return {
      ...channel,
      pending: await this.database.query((manager) => manager.countBy(Delivery, { channel_id: channel.id })),
    };
  }
}

/** Also checks that the settings suit the type. */
function destinationOf(
  type: ChannelType,
  { url = '', smtp_host: host, from, to = [], username, password }: ChannelSettings,
): string {
  const invalid = (message: string): ApiError => new ApiError(400, 'invalid_input', message);
  if (type === 'smtp') {
    if (!host || !from || to.length === 0) throw invalid('An smtp channel needs smtp_host, from and to.');
    if (!username !== !password) throw invalid('Give both username and password, or neither.');
    return `${to.join(', ')} (${host})`;
  }
  if (!URL.canParse(url)) throw invalid(`A ${type} channel needs a valid url.`);
  if (type === 'ntfy' && new URL(url).pathname === '/')
    throw invalid('For ntfy the url must end in the topic, as in https://ntfy.example.com/alerts.');
  return new URL(url).origin;
}

function targetOf({ id, name }: Channel): AuditTarget {
  return { type: 'channel', id, name };
}
