import { Injectable, Logger } from '@nestjs/common';
import { Database } from '../database/database';
import { newId } from '../database/values';
import { SecretsService } from '../secrets/secrets.service';
import { Cluster } from './cluster.service';
import { Hub, HubMessage } from './hub.entity';
import { NOTIFY_CHANNEL } from './session';

const CLAIM = `
  WITH claimed AS (
    DELETE FROM hub_messages WHERE hub_id = $1 AND id IN (
      SELECT id FROM hub_messages WHERE hub_id = $1 ORDER BY id LIMIT 20 FOR UPDATE SKIP LOCKED
    ) RETURNING id, sealed_body
  ) SELECT * FROM claimed ORDER BY id`;

/** The lock keeps the hub's row there until the message is. */
const post = (to: string): string => `
  WITH posted AS (
    INSERT INTO hub_messages (hub_id, id, sealed_body) SELECT id, $2, $3 FROM hubs WHERE id ${to} $1 FOR KEY SHARE
    RETURNING hub_id
  ) SELECT pg_notify('${NOTIFY_CHANNEL}', hub_id) FROM posted`;

interface Message {
  topic: string;
  payload: unknown;
  /** The hub that waits for an answer. */
  from?: string;
  /** The message that this answers. */
  answers?: string;
}

/** One kind of message. A message arrives at most once, so state is saved first, and a poll stands behind each notice. */
export interface Topic<Payload, Answer> {
  tell(hubId: string, payload: Payload): Promise<void>;
  tellOthers(payload: Payload): Promise<void>;
  /** Null if that hub is gone, fails, or does not answer in time. */
  ask(hubId: string, payload: Payload, timeoutMs: number): Promise<Answer | null>;
}

/** Carries messages between hubs, through a table. NOTIFY says that one is there, and each second it looks anyway. */
@Injectable()
export class Mailbox {
  private readonly logger = new Logger('Cluster');
  private readonly handlers = new Map<string, (payload: never) => unknown>();
  private readonly waiting = new Map<string, { hubId: string; settle: (answer: unknown) => void }>();
  private isCollecting = false;
  private hasMore = false;

  constructor(
    private readonly database: Database,
    private readonly cluster: Cluster,
    private readonly secrets: SecretsService,
  ) {
    cluster.nudged.listen(() => this.collect());
    cluster.cutOff.listen(() => this.waiting.forEach(({ settle }) => settle(null)));
  }

  topic<Payload, Answer = void>(
    topic: string,
    handle: (payload: Payload) => Promise<Answer> | Answer,
  ): Topic<Payload, Answer> {
    this.handlers.set(topic, handle);
    return {
      tell: async (hubId, payload) => void (await this.send('=', hubId, { topic, payload })),
      tellOthers: async (payload) => void (await this.send('<>', this.cluster.hubId, { topic, payload })),
      ask: (hubId, payload, timeoutMs) => this.ask(hubId, { topic, payload }, timeoutMs) as Promise<Answer | null>,
    };
  }

  private async ask(hubId: string, message: Message, timeoutMs: number): Promise<unknown> {
    const id = newId();
    let timer: NodeJS.Timeout | undefined;
    const answer = new Promise((settle) => {
      this.waiting.set(id, { hubId, settle });
      timer = setTimeout(settle, timeoutMs, null).unref();
    });
    try {
      return (await this.send('=', hubId, { ...message, from: this.cluster.hubId }, id)) ? await answer : null;
    } finally {
      clearTimeout(timer);
      this.waiting.delete(id);
    }
  }

  private async send(match: '=' | '<>', hubId: string, message: Message, id = newId()): Promise<boolean> {
    if (!this.database.isShared) return false;
    const body = this.secrets.seal(JSON.stringify(message), `message:${id}`);
    return (
      (await this.database.query((manager) => manager.query<unknown[]>(post(match), [hubId, id, body]))).length > 0
    );
  }

  private async collect(): Promise<void> {
    this.hasMore = true;
    if (this.isCollecting || !this.database.isShared) return;
    this.isCollecting = true;
    try {
      while (this.hasMore && this.cluster.isMember) {
        this.hasMore = false;
        const rows = await this.database.query((manager) => manager.query<HubMessage[]>(CLAIM, [this.cluster.hubId]));
        for (const row of rows) this.deliver(row).catch((error: unknown) => this.logger.error(error));
        if (rows.length > 0) this.hasMore = true;
        else await this.giveUpOnGoneHubs();
      }
    } catch (error) {
      if (this.cluster.isMember) this.logger.error(error);
    } finally {
      this.isCollecting = false;
    }
  }

  private async deliver({ id, sealed_body: body }: HubMessage): Promise<void> {
    const { topic, payload, from, answers } = JSON.parse(this.secrets.open(body, `message:${id}`)) as Message;
    if (answers) return this.waiting.get(answers)?.settle(payload);
    let answer: unknown;
    try {
      answer = await this.handlers.get(topic)?.(payload as never);
    } finally {
      if (from) await this.send('=', from, { topic, payload: answer ?? null, answers: id });
    }
  }

  private async giveUpOnGoneHubs(): Promise<void> {
    const asked = [...this.waiting.values()];
    if (asked.length === 0) return;
    const hubs = await this.database.query((manager) => manager.find(Hub));
    for (const { hubId, settle } of asked) if (!hubs.some(({ id }) => id === hubId)) settle(null);
  }
}
