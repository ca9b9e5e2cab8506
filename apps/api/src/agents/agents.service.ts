import {
  type Envelope,
  type Hello,
  QUERIES,
  type QueryName,
  type QueryReply,
  type QueryRequest,
} from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { Hook } from '../concurrency/hook';
import { type AgentLink, QueryError } from './agent-link';

export { QueryError };

/** An agent waits at most 30 s between its attempts to connect. */
const RECONNECT_WINDOW_MS = 45_000;

/**
 * How the other modules talk to agents. For each host, `hello` and `message` fire one at a time and in order, across
 * reconnects too. Replies do not wait in that line, so a listener may ask the host a question.
 */
@Injectable()
export class AgentsService {
  readonly hello = new Hook<{ hostId: string; hello: Hello }>();
  readonly message = new Hook<{ hostId: string; envelope: Envelope }>();
  private readonly links = new Map<string, AgentLink>();

  private readonly startedAt = Date.now();

  /** True just after the hub's start, when a host's absence is the hub's own doing. It lasts at most `limitMs`. */
  areReconnecting(limitMs = RECONNECT_WINDOW_MS): boolean {
    return Date.now() - this.startedAt < Math.min(limitMs, RECONNECT_WINDOW_MS);
  }

  isConnected(hostId: string): boolean {
    return this.links.get(hostId)?.isClosed === false;
  }

  connectedHostIds(): string[] {
    return [...this.links.keys()];
  }

  /** Nothing is sent to a host that is away. Callers save their state first, and reconcile at the next hello. */
  send(hostId: string, type: string, payload: unknown): void {
    this.links.get(hostId)?.send(type, payload);
  }

  /** Rejects with a QueryError. */
  async query<Name extends QueryName>(
    hostId: string,
    name: Name,
    request: QueryRequest<Name>,
    timeoutMs: number,
  ): Promise<QueryReply<Name>> {
    const link = this.links.get(hostId);
    if (!link || link.isClosed) throw new QueryError('host_offline', 'The host is offline.');
    const parsed = v.safeParse(QUERIES[name].reply, await link.ask(`query.${name}`, request, timeoutMs));
    if (parsed.success) return parsed.output;
    throw new QueryError(
      'invalid_reply',
      `The agent's answer is not valid at "${v.getDotPath(parsed.issues[0]) ?? ''}". Update the agent.`,
    );
  }

  /** For the gateway. */
  add(link: AgentLink): void {
    this.links.set(link.hostId, link);
  }

  /** For the gateway. */
  remove(link: AgentLink): void {
    if (this.links.get(link.hostId) === link) this.links.delete(link.hostId);
  }
}
