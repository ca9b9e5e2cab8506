import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { AGENT_SOCKET_PATH, CLOSE_CODES, envelopeSchema, MAX_FRAME_BYTES } from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import * as v from 'valibot';
import { WebSocketServer } from 'ws';
import { bearerOf } from '../access/tokens';
import { Cluster } from '../cluster/cluster.service';
import { batched } from '../concurrency/batched';
import { HostsService } from '../hosts/hosts.service';
import { ConnectionLimit, FrameAllowance } from './agent-limits';
import { AgentLink, type AgentSocket } from './agent-link';
import { AgentLinks } from './agent-links';
import { AgentsService } from './agents.service';
import { Greeter } from './greeter';
import { Heartbeats } from './heartbeats';

const HELLO_LIMIT_MS = 10_000;
/** Reading stops while this much of a host's messages waits, so a fast sender cannot fill the hub's memory. */
const MAX_BACKLOG = 64;
const MAX_BACKLOG_BYTES = MAX_FRAME_BYTES;

const frameSchema = v.pipe(v.string(), v.parseJson(), envelopeSchema);

/** Accepts the agents' WebSockets, and reads them. */
@Injectable()
export class AgentGateway {
  private readonly logger = new Logger('Agents');
  private readonly sockets = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_FRAME_BYTES,
    clientTracking: false,
  });
  private readonly connections = new ConnectionLimit();
  private readonly identify = batched((tokens: string[]) => this.hosts.idsForTokens(tokens));
  private isClosing = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly hosts: HostsService,
    private readonly links: AgentLinks,
    private readonly greeter: Greeter,
    private readonly heartbeats: Heartbeats,
    private readonly agents: AgentsService,
  ) {
    hosts.removed.listen((hostId) => links.dropRemoved(links.get(hostId)));
    cluster.cutOff.listen(() => links.dropAll('the hub has lost its database'));
  }

  attach(server: Server): void {
    server.on('upgrade', (request, socket, head) => {
      socket.on('error', () => socket.destroy());
      this.upgrade(request, socket, head).catch((error: unknown) => {
        this.logger.error(error);
        refuse(socket, '503 Service Unavailable');
      });
    });
    this.heartbeats.start();
  }

  async close(): Promise<void> {
    this.isClosing = true;
    this.heartbeats.stop();
    this.links.dropAll('the hub is stopping');
    await this.links.inbox.idle();
  }

  /** The caller has made sure that the socket speaks for this host. */
  accept(hostId: string, socket: AgentSocket): void {
    const [link, allowance] = [new AgentLink(hostId, socket), new FrameAllowance()];
    this.links.add(link);
    const helloTimer = setTimeout(
      () => this.links.drop(link, CLOSE_CODES.malformed, 'no hello within 10 s'),
      HELLO_LIMIT_MS,
    ).unref();
    let [isFirst, backlog, backlogBytes] = [true, 0, 0];
    const isFull = (): boolean => backlog >= MAX_BACKLOG || backlogBytes >= MAX_BACKLOG_BYTES;
    const isWithinLimits = (bytes = 0): boolean => !link.isClosed && (allowance.take(bytes) || this.cutOff(link));

    socket.on('ping', () => isWithinLimits());
    socket.on('pong', () => isWithinLimits() && (link.silentBeats = 0));
    socket.on('error', () => this.links.drop(link, CLOSE_CODES.malformed, 'invalid frame'));
    socket.on('close', () => this.links.drop(link));
    socket.on('message', (data: Buffer) => {
      if (link.isClosed) return;
      link.silentBeats = 0;
      clearTimeout(helloTimer);
      try {
        const [envelope, { length }] = [v.parse(frameSchema, data.toString()), data];
        // What the hub has asked for, such as a restore's data, does not count against the host.
        if ((envelope.type === 'reply' && link.receiveReply(envelope)) || !isWithinLimits(length)) return;
        const handle = isFirst
          ? () => this.greeter.greet(link, envelope)
          : () => this.agents.message.fire({ hostId, envelope });
        [isFirst, backlog, backlogBytes] = [false, backlog + 1, backlogBytes + length];
        if (isFull()) socket.pause();
        void this.links.inbox.run([hostId], async () => {
          // The agent sends again whatever a closed link still had waiting.
          if (!link.isClosed) await handle().catch((error: unknown) => this.fail(link, error));
          [backlog, backlogBytes] = [backlog - 1, backlogBytes - length];
          if (!isFull()) socket.resume();
        });
      } catch (error) {
        this.fail(link, error);
      }
    });
  }

  private async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    if (request.url !== AGENT_SOCKET_PATH) return refuse(socket, '404 Not Found');
    const isOpen = (): boolean => !this.isClosing && this.cluster.isMember;
    const token = bearerOf(request);
    const hostId = token && isOpen() && (await this.identify(token));
    if (hostId && !(await this.connections.admits(hostId))) return refuse(socket, '429 Too Many Requests');
    if (!isOpen()) return refuse(socket, '503 Service Unavailable');
    if (!hostId) return refuse(socket, '401 Unauthorized');
    this.sockets.handleUpgrade(request, socket, head, (webSocket) => this.accept(hostId, webSocket));
  }

  private cutOff(link: AgentLink): false {
    this.logger.warn(`Host ${link.hostId} sent too much, and is barred for a minute`);
    this.links.drop(link, CLOSE_CODES.flooding, 'this agent sent too much');
    void this.connections.barForAMinute(link.hostId);
    return false;
  }

  /** The agent reconnects and reports again, so a message that could not be stored is not lost. */
  private fail(link: AgentLink, error: unknown): void {
    if (v.isValiError(error)) {
      this.logger.warn(`Host ${link.hostId} sent a malformed message at "${v.getDotPath(error.issues[0]) ?? ''}"`);
      return this.links.drop(link, CLOSE_CODES.malformed, 'malformed message');
    }
    this.logger.error(error);
    this.links.drop(link, CLOSE_CODES.internalError, 'the hub could not handle a message');
  }
}

function refuse(socket: Duplex, status: string): void {
  socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () => socket.destroy());
}
