import { randomUUID } from 'node:crypto';
import { AGENT_SOCKET_PATH, PROTOCOL_VERSION, reconnectDelayMs } from '@hostkeep/contracts';
import { WebSocket } from 'ws';
import { sampleInventory, sampleLookup, sampleScan } from './sample-host';

const STABLE_MS = 10_000;

/** Speaks the agent's protocol and redials as it does. Its answers are samples, and it does nothing to any host. */
export class SimulatedAgent {
  isWelcomed = false;
  inventories = 0;
  scans = 0;
  private socket?: WebSocket;
  private timer?: NodeJS.Timeout;
  private failures = 0;
  private isStopped = false;

  constructor(
    private readonly hubUrl: string,
    readonly credential: { host_id: string; token: string },
    private readonly index: number,
  ) {}

  start() {
    const socket = new WebSocket(this.hubUrl.replace('http', 'ws') + AGENT_SOCKET_PATH, {
      headers: { authorization: `Bearer ${this.credential.token}` },
      handshakeTimeout: 30_000,
      perMessageDeflate: false,
    });
    let welcomedAt = Infinity;
    this.socket = socket.on('error', () => undefined);
    socket.on('open', () =>
      this.send('hello', {
        protocol_version: PROTOCOL_VERSION,
        agent_version: '0.0.1',
        hostname: `host-${this.index}`,
        os: 'linux',
        arch: 'amd64',
        os_name: 'Debian GNU/Linux 13 (trixie)',
        accepts: ['services', 'scan', 'agent_update'],
        operations: [],
      }),
    );
    socket.on('message', (data) => {
      const { type, id, payload } = JSON.parse(String(data));
      if (type === 'welcome') [this.isWelcomed, welcomedAt] = [true, Date.now()];
      else this.answer(type, id, payload);
    });
    socket.on('close', () => {
      this.isWelcomed = false;
      if (Date.now() - welcomedAt > STABLE_MS) this.failures = 0;
      if (!this.isStopped)
        this.timer = setTimeout(() => this.start(), reconnectDelayMs(this.failures++, Math.random()));
    });
    return this;
  }

  stop() {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.socket?.terminate();
  }

  private answer(type: string, id: string, payload: any) {
    const own = { operation_id: payload?.operation_id };
    if (type === 'query.service_inventory') {
      this.inventories++;
      this.send('reply', { result: sampleInventory(this.index) }, id);
    } else if (type === 'query.registry_lookup') {
      this.send('reply', { result: { results: payload.images.map(sampleLookup) } }, id);
    } else if (type === 'command.apt_update_analyze') {
      const { result, lines } = sampleScan(this.index + this.scans);
      const at = new Date().toISOString();
      this.send('operation.accepted', own);
      this.send('operation.log', {
        ...own,
        lines: lines.map((text, seq) => ({ seq: seq + 1, at, level: 'output', text })),
      });
      this.send('operation.finished', { ...own, status: 'succeeded', result });
    } else if (type === 'operation.ack') this.scans++;
  }

  private send(type: string, payload: unknown, id: string = randomUUID()) {
    this.socket!.send(JSON.stringify({ type, id, payload }));
  }
}
