import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import {
  AGENT_SOCKET_PATH,
  CLOSE_CODES,
  type Envelope,
  envelopeSchema,
  helloSchema,
  MAX_FRAME_BYTES,
  MISSED_HEARTBEATS,
  PROTOCOL_VERSION,
} from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import * as v from 'valibot';
import { WebSocketServer } from 'ws';
import { bearerOf } from '../access/tokens';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { HostsService } from '../hosts/hosts.service';
import { Settings } from '../settings/settings';
import { AgentLink, type AgentSocket } from './agent-link';
import { AgentsService } from './agents.service';

const HELLO_LIMIT_MS = 10_000;
/** Reading stops while this many of a host's messages wait, so a fast sender cannot fill the hub's memory. */
const MAX_BACKLOG = 64;

const frameSchema = v.pipe(v.string(), v.parseJson(), envelopeSchema);

/** Accepts the agents' WebSockets and watches their heartbeats. */
@Injectable()
export class AgentGateway {
  private readonly logger = new Logger('Agents');
  private readonly sockets = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_FRAME_BYTES,
    clientTracking: false,
  });
  /** The newest link of each host, greeted or not. */
  private readonly links = new Map<string, AgentLink>();
  private readonly inbox = new KeyedQueue();
  private heartbeat?: NodeJS.Timeout;
  private isClosing = false;

  constructor(
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
  ) {
    hosts.removed.listen((hostId) =>
      this.drop(this.links.get(hostId), CLOSE_CODES.revoked, 'this host was removed from the hub'),
    );
  }

  async attach(server: Server): Promise<void> {
    await this.hosts.markAllOffline();
    server.on('upgrade', (request, socket, head) => {
      socket.on('error', () => socket.destroy());
      this.upgrade(request, socket, head).catch((error: unknown) => {
        this.logger.error(error);
        refuse(socket, '503 Service Unavailable');
      });
    });
    this.heartbeat = setInterval(() => this.beat(), this.settings.heartbeatMs);
  }

  async close(): Promise<void> {
    this.isClosing = true;
    clearInterval(this.heartbeat);
    for (const link of [...this.links.values()]) this.drop(link, CLOSE_CODES.goingAway, 'the hub is stopping');
    await this.inbox.idle();
  }

  private async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    if (request.url !== AGENT_SOCKET_PATH) return refuse(socket, '404 Not Found');
    const token = bearerOf(request);
    const hostId = token && !this.isClosing && (await this.hosts.idForToken(token));
    if (this.isClosing) return refuse(socket, '503 Service Unavailable');
    if (!hostId) return refuse(socket, '401 Unauthorized');
    this.sockets.handleUpgrade(request, socket, head, (webSocket) => this.accept(hostId, webSocket));
  }

  /** The caller has made sure that the socket speaks for this host. */
  accept(hostId: string, socket: AgentSocket): void {
    this.drop(this.links.get(hostId), CLOSE_CODES.replaced, "another agent connected with this host's credential");
    const link = new AgentLink(hostId, socket);
    this.links.set(hostId, link);
    const helloTimer = setTimeout(
      () => this.drop(link, CLOSE_CODES.malformed, 'no hello within 10 s'),
      HELLO_LIMIT_MS,
    ).unref();
    let isFirst = true;
    let backlog = 0;

    socket.on('pong', () => (link.silentBeats = 0));
    socket.on('error', () => this.drop(link, CLOSE_CODES.malformed, 'invalid frame'));
    socket.on('close', () => this.drop(link));
    socket.on('message', (data: Buffer) => {
      if (link.isClosed) return;
      link.silentBeats = 0;
      clearTimeout(helloTimer);
      try {
        const envelope = v.parse(frameSchema, data.toString());
        if (!isFirst && envelope.type === 'reply') return link.receiveReply(envelope);
        const handle = isFirst
          ? () => this.greet(link, envelope)
          : () => this.agents.message.fire({ hostId, envelope });
        isFirst = false;
        if (++backlog >= MAX_BACKLOG) socket.pause();
        void this.inbox
          // The agent sends again whatever a closed link still had waiting.
          .run([hostId], async () =>
            link.isClosed ? undefined : handle().catch((error: unknown) => this.fail(link, error)),
          )
          .then(() => --backlog < MAX_BACKLOG && socket.resume());
      } catch (error) {
        this.fail(link, error);
      }
    });
  }

  private async greet(link: AgentLink, { type, payload }: Envelope): Promise<void> {
    if (type !== 'hello') return this.drop(link, CLOSE_CODES.malformed, 'the first message must be a hello');
    const { protocol_version: version } = v.parse(v.pick(helloSchema, ['protocol_version']), payload);
    if (version !== PROTOCOL_VERSION) {
      return this.drop(
        link,
        CLOSE_CODES.unsupportedProtocol,
        `the hub speaks protocol ${PROTOCOL_VERSION}, not ${version}. Install the hub's own agent`,
      );
    }
    const hello = v.parse(helloSchema, payload);
    if (!(await this.hosts.markOnline(link.hostId, link.id, hello)))
      return this.drop(link, CLOSE_CODES.revoked, 'this host was removed from the hub');
    if (link.isClosed) return;
    link.send('welcome', { host_id: link.hostId, heartbeat_seconds: this.settings.heartbeatMs / 1000 });
    this.agents.add(link);
    await this.agents.hello.fire({ hostId: link.hostId, hello });
  }

  /** The agent reconnects and reports again, so a message that could not be stored is not lost. */
  private fail(link: AgentLink, error: unknown): void {
    if (v.isValiError(error)) {
      this.logger.warn(`Host ${link.hostId} sent a malformed message at "${v.getDotPath(error.issues[0]) ?? ''}"`);
      return this.drop(link, CLOSE_CODES.malformed, 'malformed message');
    }
    this.logger.error(error);
    this.drop(link, CLOSE_CODES.internalError, 'the hub could not handle a message');
  }

  private drop(link: AgentLink | undefined, code?: number, reason?: string): void {
    if (!link || link.isClosed) return;
    link.close(code, reason);
    this.links.delete(link.hostId);
    this.agents.remove(link);
    this.inbox
      .run([link.hostId], () => this.hosts.markOffline(link.hostId, link.id))
      .catch((error: unknown) => this.logger.error(error));
  }

  private beat(): void {
    const alive: string[] = [];
    for (const link of [...this.links.values()]) {
      if (link.silentBeats === 0) alive.push(link.hostId);
      if (++link.silentBeats > MISSED_HEARTBEATS) this.drop(link, CLOSE_CODES.goingAway, 'missed heartbeats');
      else link.socket.ping();
    }
    if (alive.length > 0) this.hosts.markSeen(alive).catch((error: unknown) => this.logger.error(error));
  }
}

function refuse(socket: Duplex, status: string): void {
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () => socket.destroy());
}
