import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  AGENT_SOCKET_PATH,
  BUILD,
  type Hello,
  type ImageLookup,
  type LookupFailure,
  OPERATION_FAMILIES,
  PROTOCOL_VERSION,
  type ServiceFacts,
} from '@hostkeep/contracts';
import { type ClientOptions, WebSocket } from 'ws';
import { type ApiAccess, enrollHost } from './api-access';
import { remoteImage } from './fixtures';
import { eventually } from './processes';

/**
 * Speaks the agent's protocol with answers that a test sets. It is for the hub's side of faults and of large fleets;
 * the real agent meets real Podman in the lab.
 */
export class ScriptedAgent {
  services: ServiceFacts[] = [];
  /** By reference: the build that the tag points to, or the failure. Other references are not found. */
  registry = new Map<string, string | LookupFailure>();
  platform = 'linux/amd64';
  /** Queries wait while this is pending. */
  gate: Promise<unknown> = Promise.resolve();
  lookups: ImageLookup[] = [];
  received: { type: string; id: string; payload: any }[] = [];
  socket!: WebSocket;
  closed!: Promise<{ code: number; reason: string }>;

  constructor(
    readonly url: string,
    readonly hostId: string,
    readonly token: string,
    readonly hostname: string,
  ) {}

  static async enroll(admin: ApiAccess, hostname: string, tags: string[] = []) {
    const { host_id: id, token } = await enrollHost(admin, hostname, tags);
    return new ScriptedAgent(admin.baseURL, id, token, hostname);
  }

  async dial(options: ClientOptions = {}) {
    this.received = [];
    this.socket = new WebSocket(this.url.replace('http', 'ws') + AGENT_SOCKET_PATH, {
      headers: { authorization: `Bearer ${this.token}` },
      ...options,
    });
    this.closed = new Promise((resolve) =>
      this.socket.on('close', (code, reason) => resolve({ code, reason: String(reason) })),
    );
    const { socket } = this;
    socket.on('message', (data) => socket === this.socket && void this.receive(JSON.parse(String(data))));
    await once(this.socket, 'open');
    this.socket.on('error', () => undefined);
  }

  async connect(hello: Partial<Hello> = {}, options: ClientOptions = {}) {
    await this.dial(options);
    const host = { hostname: this.hostname, os: 'linux', arch: 'amd64', os_name: 'Debian GNU/Linux 13 (trixie)' };
    this.send('hello', {
      protocol_version: PROTOCOL_VERSION,
      agent_version: BUILD.version,
      ...host,
      accepts: OPERATION_FAMILIES,
      operations: [],
      ...hello,
    });
    await this.next('welcome');
    return this;
  }

  async disconnect() {
    this.socket.terminate();
    await this.closed;
  }

  send(type: string, payload: unknown, id: string = randomUUID()) {
    this.socket.send(JSON.stringify({ type, id, payload }));
  }

  /** Takes the oldest message of that type, waiting for it if need be, and gives its payload. */
  async next(type: string) {
    const found = await eventually(`"${type}" from the hub`, () =>
      this.received.find((message) => message.type === type),
    );
    this.received.splice(this.received.indexOf(found), 1);
    return found.payload;
  }

  log(id: string, firstSeq: number, ...texts: string[]) {
    const lines = texts.map((text, index) => ({
      seq: firstSeq + index,
      at: new Date().toISOString(),
      level: 'info',
      text,
    }));
    this.send('operation.log', { operation_id: id, lines });
  }

  /** Resolves once the hub has stored it, and so everything sent before it. */
  async finish(id: string, outcome: object = { status: 'succeeded' }) {
    this.send('operation.finished', { operation_id: id, ...outcome });
    await this.next('operation.ack');
  }

  /** Resolves once the hub has handled everything sent so far. */
  flush() {
    return this.finish('0'.repeat(26));
  }

  private async receive(message: { type: string; id: string; payload: any }) {
    this.received.push(message);
    if (message.type === 'query.ota_status') {
      const progress = { stage: 'idle', progress: 0, message: '', error: null };
      return this.send('reply', { result: { progress, ready: null } }, message.id);
    }
    if (!message.type.startsWith('query.')) return;
    this.lookups.push(...(message.payload.images ?? []));
    const { socket } = this;
    await this.gate;
    const result =
      message.type === 'query.service_inventory'
        ? { has_podman: true, platform: this.platform, services: this.services, warnings: [] }
        : { results: message.payload.images.map((image: ImageLookup) => this.lookUp(image)) };
    socket.send(JSON.stringify({ type: 'reply', id: message.id, payload: { result } }));
  }

  private lookUp({ reference, platforms }: ImageLookup) {
    const found = this.registry.get(reference) ?? { reason: 'tag-not-found', message: 'No such tag.' };
    return typeof found === 'string' ? { image: remoteImage(found, platforms) } : { failure: found };
  }
}
