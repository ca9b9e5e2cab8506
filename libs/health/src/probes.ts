import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import type { HealthCheck } from '@hostkeep/contracts';
import { TunnelAgent } from '@hostkeep/registry';
import { errorMessage, type Tunnel } from '@hostkeep/shell';

const PROBE_MS = 5_000;
const MAX_BODY_BYTES = 1024 * 1024;

/** Each resolves with what is wrong, or null. With a tunnel, the connection is made by the host at its other end. */
export function probeHttp(
  { url, status, contains }: HealthCheck['http'][number],
  tunnel?: Tunnel,
): Promise<string | null> {
  return inTime(url, async (signal) => {
    const isTls = new URL(url).protocol === 'https:';
    const agent = tunnel ? new TunnelAgent(tunnel, isTls ? {} : null) : false;
    signal.addEventListener('abort', () => agent && agent.destroy());
    const request = (isTls ? https : http).get(url, { agent, signal }).on('error', () => undefined);
    const [reply] = (await once(request, 'response')) as [IncomingMessage];
    const code = reply.statusCode ?? 0;
    if (status ? code !== status : code < 200 || code > 299) throw new Error(`it answered ${code}`);
    if (!contains) return;
    let body = Buffer.alloc(0);
    for await (const chunk of reply) {
      body = Buffer.concat([body, chunk as Buffer]);
      if (body.includes(contains)) return;
      if (body.length > MAX_BODY_BYTES) break;
    }
    throw new Error(`its answer does not contain "${contains}"`);
  });
}

export function probeTcp({ host, port }: HealthCheck['tcp'][number], tunnel?: Tunnel): Promise<string | null> {
  return inTime(`${host}:${port}`, async (signal) => {
    const socket: Duplex = tunnel ? await tunnel(host, port) : connect({ host, port, signal });
    if (!tunnel) await once(socket, 'connect');
    socket.on('error', () => undefined).destroy();
  });
}

/** The signal also fires when the probe has ended, which closes what it left open. */
async function inTime(name: string, probe: (signal: AbortSignal) => Promise<void>): Promise<string | null> {
  const ending = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>(
    (_, reject) => (timer = setTimeout(reject, PROBE_MS, new Error(`no answer in ${PROBE_MS / 1000} s`))),
  );
  try {
    await Promise.race([probe(ending.signal), late]);
    return null;
  } catch (error) {
    return `${name}: ${errorMessage(error)}`;
  } finally {
    clearTimeout(timer);
    ending.abort();
  }
}
