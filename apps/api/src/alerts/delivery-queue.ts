import { backoffMs } from '@hostkeep/contracts';
import { errorMessage, redact } from '@hostkeep/shell';
import { Injectable, Logger } from '@nestjs/common';
import { LessThan } from 'typeorm';
import { Database } from '../database/database';
import { newId, timestamp } from '../database/values';
import { SecretsService } from '../secrets/secrets.service';
import type { ChannelSettings } from './dto/channel.dto';
import { Channel } from './entities/channel.entity';
import { Delivery } from './entities/delivery.entity';
import type { Notice } from './notice';
import { PartlySentError, SENDERS } from './senders';

const FIRST_RETRY_MS = 10_000;
const LONGEST_RETRY_MS = 15 * 60_000;
const GIVE_UP_MS = 24 * 3_600_000;
/** After this many, a channel lets the next tick begin, so that a long queue cannot hold up the other channels. */
const MAX_PER_TICK = 20;

/** Gets each notice to each channel at least once, and in order. */
@Injectable()
export class DeliveryQueue {
  private readonly logger = new Logger('Alerts');

  constructor(
    private readonly database: Database,
    private readonly secrets: SecretsService,
  ) {}

  async enqueue(notice: Notice): Promise<void> {
    await this.database.query(async (manager) => {
      for (const { id } of await manager.findBy(Channel, { enabled: true })) {
        await manager.insert(Delivery, {
          id: newId(),
          channel_id: id,
          notice,
          attempts: 0,
          next_attempt_at: timestamp(),
          created_at: timestamp(),
        });
      }
    });
  }

  async sendDue(): Promise<void> {
    const channels = await this.database.query((manager) => manager.findBy(Channel, { enabled: true }));
    await Promise.all(channels.map((channel) => this.drain(channel)));
  }

  /** Sends now, and records how it went on the channel. Resolves with the error, if there was one. */
  async send(channel: Channel, notice: Notice): Promise<Error | null> {
    let failure: Error | null = null;
    try {
      await SENDERS[channel.type](
        JSON.parse(this.secrets.open(channel.sealed_settings, channel.id)) as ChannelSettings,
        notice,
      );
    } catch (error) {
      const message = redact(errorMessage(error)).replaceAll('\0', '').slice(0, 500);
      failure = error instanceof PartlySentError ? error : new Error(message);
    }
    const changes = failure ? { last_error: failure.message } : { last_error: null, last_sent_at: timestamp() };
    await this.database.query((manager) => manager.update(Channel, { id: channel.id }, changes));
    return failure;
  }

  private async drain(channel: Channel): Promise<void> {
    const where = { channel_id: channel.id };
    for (const delivery of await this.database.query((manager) =>
      manager.find(Delivery, { where, order: { id: 'ASC' }, take: MAX_PER_TICK }),
    )) {
      // The oldest holds up the rest: "resolved" must not arrive before "raised".
      if (delivery.next_attempt_at > timestamp()) return;
      const failure = await this.send(channel, delivery.notice);
      if (failure && !(failure instanceof PartlySentError)) return this.retryLater(channel, delivery);
      await this.database.query((manager) => manager.delete(Delivery, { id: delivery.id }));
    }
  }

  private async retryLater(channel: Channel, { id, attempts }: Delivery): Promise<void> {
    const next = timestamp(backoffMs(attempts, FIRST_RETRY_MS, LONGEST_RETRY_MS));
    const { affected } = await this.database.transaction(async (manager) => {
      await manager.update(Delivery, { id }, { attempts: attempts + 1, next_attempt_at: next });
      return manager.delete(Delivery, { channel_id: channel.id, created_at: LessThan(timestamp(-GIVE_UP_MS)) });
    });
    if (affected) this.logger.warn(`Gave up on ${affected} notices for the channel "${channel.name}" after 24 hours`);
  }
}
