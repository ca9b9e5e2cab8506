import {
  type Envelope,
  type Failure,
  QUERIES,
  type QueryName,
  type QueryReply,
  type QueryRequest,
} from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { Cluster } from '../cluster/cluster.service';
import { Mailbox, type Topic } from '../cluster/mailbox.service';
import { Hook } from '../concurrency/hook';
import { type Greeting, HostPresence } from '../hosts/presence.service';
import { type AgentLink, QueryError } from './agent-link';
import { AgentLinks } from './agent-links';

/** An agent's connection to this hub. */
export type LocalLink = Pick<AgentLink, 'send'>;

export { QueryError };

/** For the way through the other hub. */
const RELAY_MARGIN_MS = 2_000;

interface Frame {
  hostId: string;
  type: string;
  payload: unknown;
}

type Answer = { result: unknown } | { error: Failure };

/**
 * How the other modules talk to agents, on whichever hub they are. For each host, `hello` and `message` fire one at a
 * time and in order, on the hub that has its connection. Replies do not wait in that line.
 */
@Injectable()
export class AgentsService {
  /** Hosts that connect together come together. A listener holds them all up, so it must not wait for any. */
  readonly hello = new Hook<Greeting[]>();
  readonly message = new Hook<{ hostId: string; envelope: Envelope }>();
  private readonly frames: Topic<Frame, void>;
  private readonly questions: Topic<Frame & { timeoutMs: number }, Answer>;

  constructor(
    private readonly cluster: Cluster,
    private readonly links: AgentLinks,
    private readonly presence: HostPresence,
    mailbox: Mailbox,
  ) {
    this.frames = mailbox.topic('agent.send', ({ hostId, type, payload }) =>
      links.greeted(hostId)?.send(type, payload),
    );
    this.questions = mailbox.topic('agent.ask', ({ hostId, type, payload, timeoutMs }) =>
      (links.greeted(hostId)?.ask(type, payload, timeoutMs) ?? Promise.reject(offline())).then(
        (result) => ({ result }),
        ({ code, message }: QueryError) => ({ error: { code, message } }),
      ),
    );
  }

  /** The host's connection, if this hub has it. Each reconnect gives another. */
  localLink(hostId: string): LocalLink | undefined {
    return this.links.greeted(hostId);
  }

  localHostIds(): string[] {
    return this.links.all().flatMap(({ hostId, connectionId }) => (connectionId ? hostId : []));
  }

  /** On any hub. */
  async onlineAmong(hostIds: string[]): Promise<Set<string>> {
    const online = new Set(hostIds);
    for (const id of online) if (!this.links.greeted(id) && !(await this.otherHubOf(id))) online.delete(id);
    return online;
  }

  /** Null if the host is offline, or connected here. */
  async otherHubOf(hostId: string): Promise<string | null> {
    const hubId = this.cluster.isShared ? await this.presence.hubOf(hostId) : null;
    return hubId === this.cluster.hubId ? null : hubId;
  }

  /** Nothing is sent to a host that is away. Callers save their state first, and reconcile at the next hello. */
  async send(hostId: string, type: string, payload: unknown): Promise<void> {
    const link = this.links.greeted(hostId);
    if (link) return link.send(type, payload);
    const hubId = await this.otherHubOf(hostId);
    if (hubId) await this.frames.tell(hubId, { hostId, type, payload });
  }

  /** Rejects with a QueryError. */
  async query<Name extends QueryName>(
    hostId: string,
    name: Name,
    request: QueryRequest<Name>,
    timeoutMs: number,
  ): Promise<QueryReply<Name>> {
    const reply = await this.ask({ hostId, type: `query.${name}`, payload: request }, timeoutMs);
    const parsed = v.safeParse(QUERIES[name].reply, reply);
    if (parsed.success) return parsed.output;
    throw new QueryError(
      'invalid_reply',
      `The agent's answer is not valid at "${v.getDotPath(parsed.issues[0]) ?? ''}". Update the agent.`,
    );
  }

  private async ask(frame: Frame, timeoutMs: number): Promise<unknown> {
    const link = this.links.greeted(frame.hostId);
    if (link) return link.ask(frame.type, frame.payload, timeoutMs);
    const hubId = await this.otherHubOf(frame.hostId);
    const answer = hubId && (await this.questions.ask(hubId, { ...frame, timeoutMs }, timeoutMs + RELAY_MARGIN_MS));
    if (!answer) throw offline();
    if ('error' in answer) throw new QueryError(answer.error.code, answer.error.message);
    return answer.result;
  }
}

function offline(): QueryError {
  return new QueryError('host_offline', 'The host is offline.');
}
