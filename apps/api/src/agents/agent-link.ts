import { type Envelope, MAX_FRAME_BYTES, replySchema } from '@hostkeep/contracts';
import * as v from 'valibot';
import type { WebSocket } from 'ws';
import { newId } from '../database/values';

/** A peer that does not answer a close frame is cut off after this long. */
const CLOSE_GRACE_MS = 1_000;

/** A question that the host did not answer, or answered with a refusal. */
export class QueryError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export type AgentSocket = Pick<
  WebSocket,
  'on' | 'send' | 'ping' | 'pause' | 'resume' | 'close' | 'terminate' | 'bufferedAmount'
>;

/** An agent that leaves this much unread is cut off. */
const MAX_UNSENT_BYTES = 4 * MAX_FRAME_BYTES;

let linksMade = 0;

/** One authenticated connection. Whatever arrives on it speaks for `hostId` and for no other host. */
export class AgentLink {
  readonly serial = linksMade++;
  /** As the host's row has it. Null until the hello is stored. */
  connectionId: string | null = null;
  /** Heartbeats since the last sign of life. */
  silentBeats = 0;
  isClosed = false;
  private readonly waiting = new Map<string, (reply: v.InferOutput<typeof replySchema>) => void>();

  constructor(
    readonly hostId: string,
    readonly socket: AgentSocket,
  ) {}

  send(type: string, payload: unknown, id: string = newId()): void {
    if (this.socket.bufferedAmount > MAX_UNSENT_BYTES) this.socket.terminate();
    else if (!this.isClosed) this.socket.send(JSON.stringify({ type, id, payload }));
  }

  ask(type: string, payload: unknown, timeoutMs: number): Promise<unknown> {
    const id = newId();
    return new Promise((resolve, reject) => {
      const timeout = {
        code: 'host_timeout',
        message: `The host did not answer within ${Math.ceil(timeoutMs / 1000)} s.`,
      };
      const timer = setTimeout(() => this.waiting.get(id)?.({ error: timeout }), timeoutMs);
      this.waiting.set(id, ({ result, error }) => {
        clearTimeout(timer);
        this.waiting.delete(id);
        if (error) reject(new QueryError(error.code, error.message));
        else resolve(result);
      });
      this.send(type, payload, id);
    });
  }

  /** False if nobody was waiting for it. */
  receiveReply({ id, payload }: Envelope): boolean {
    const settle = this.waiting.get(id);
    settle?.(v.parse(replySchema, payload));
    return settle !== undefined;
  }

  /** Also to be called when the other side closed. */
  close(code?: number, reason?: string): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.socket.close(code, reason);
    setTimeout(() => this.socket.terminate(), CLOSE_GRACE_MS).unref();
    const error = { code: 'host_offline', message: 'The host went offline before it answered.' };
    for (const settle of [...this.waiting.values()]) settle({ error });
  }
}
