import { randomUUID } from 'node:crypto';
import {
  AGENT_SOCKET_PATH,
  CLOSE_CODES,
  type Envelope,
  envelopeSchema,
  type Hello,
  MAX_FRAME_BYTES,
  MISSED_HEARTBEATS,
  reconnectDelayMs,
  welcomeSchema,
} from '@hostkeep/contracts';
import type { Send } from '@hostkeep/runner';
import { errorMessage } from '@hostkeep/shell';
import * as v from 'valibot';
import { WebSocket } from 'ws';
import { log } from '../log';
import type { HubAddress } from './hub-address';

const WELCOME_LIMIT_MS = 30_000;
/** A connection that lasted this long starts the backoff afresh. */
const STABLE_MS = 10_000;

export interface ConnectionOptions {
  hub: HubAddress;
  token: string;
  hello: () => Hello;
  onWelcome: () => void;
  onMessage: (envelope: Envelope) => void;
}

/** One WebSocket to the hub, dialled again whenever it is lost. */
export class HubConnection {
  private socket?: WebSocket;
  private isWelcomed = false;
  private isClosing = false;
  private failures = 0;
  private lastProblem = '';

  constructor(private readonly options: ConnectionOptions) {}

  /** Dropped while the hub is away. Whatever matters is in the journal, and is sent again after the next welcome. */
  readonly send: Send = (type, payload, id = randomUUID()) => {
    if (this.isWelcomed) this.socket?.send(JSON.stringify({ type, id, payload }));
  };

  open(): void {
    const { hub, token, hello } = this.options;
    const socket = new WebSocket(hub.origin.replace(/^http/, 'ws') + AGENT_SOCKET_PATH, {
      headers: { authorization: `Bearer ${token}` },
      ca: hub.ca,
      maxPayload: MAX_FRAME_BYTES,
      perMessageDeflate: false,
    });
    this.socket = socket;
    let problem = '';
    let welcomedAt = Infinity;
    let watchdog: NodeJS.Timeout | undefined;
    const expectSignWithin = (ms: number): void => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => {
        problem = 'the hub went silent';
        socket.terminate();
      }, ms);
    };

    expectSignWithin(WELCOME_LIMIT_MS);
    socket.on('open', () => socket.send(JSON.stringify({ type: 'hello', id: randomUUID(), payload: hello() })));
    socket.on('ping', () => watchdog?.refresh());
    socket.on('message', (data: Buffer) => {
      watchdog?.refresh();
      try {
        const envelope = v.parse(envelopeSchema, JSON.parse(data.toString()));
        if (envelope.type !== 'welcome') return this.options.onMessage(envelope);
        const welcome = v.parse(welcomeSchema, envelope.payload);
        expectSignWithin(welcome.heartbeat_seconds * 1000 * MISSED_HEARTBEATS);
        welcomedAt = performance.now();
        this.welcomed(welcome.host_id);
      } catch (error) {
        log(`Ignored a message from the hub: ${errorMessage(error)}`);
      }
    });
    socket.on('error', (error) => {
      const isRefused = error.message.endsWith(': 401');
      problem ||= isRefused
        ? 'the hub does not know this host. If it was removed, enrol again with --force'
        : errorMessage(error);
    });
    socket.on('close', (code, reason) => {
      clearTimeout(watchdog);
      this.isWelcomed = false;
      if (performance.now() - welcomedAt > STABLE_MS) this.failures = 0;
      if (!this.isClosing) this.retry(problem || reason.toString() || `closed with code ${code}`);
    });
  }

  /** For when the host's address or name has changed. */
  redial(): void {
    this.socket?.terminate();
  }

  /** Says goodbye, so that the hub need not wait for missed heartbeats. */
  close(): Promise<void> {
    this.isClosing = true;
    const { socket } = this;
    if (socket?.readyState !== WebSocket.OPEN) return Promise.resolve();
    return new Promise((resolve) => {
      socket.once('close', () => resolve()).close(CLOSE_CODES.goingAway);
      setTimeout(resolve, 1_000).unref();
    });
  }

  private welcomed(hostId: string): void {
    this.isWelcomed = true;
    this.lastProblem = '';
    log(`Connected to ${this.options.hub.origin} as host ${hostId}`);
    this.options.onWelcome();
  }

  private retry(problem: string): void {
    if (problem !== this.lastProblem) log(`Not connected to ${this.options.hub.origin}: ${problem}. Trying again`);
    this.lastProblem = problem;
    setTimeout(() => this.open(), reconnectDelayMs(this.failures++, Math.random()));
  }
}
