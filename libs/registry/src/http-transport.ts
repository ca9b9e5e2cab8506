import http, { type IncomingHttpHeaders } from 'node:http';
import https from 'node:https';
import { createSecureContext, rootCertificates } from 'node:tls';
import { isLoopback } from '@hostkeep/contracts';
import { errorMessage, type Tunnel } from '@hostkeep/shell';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';
import type { TlsFiles } from './engine-settings';
import { isTlsError, LookupError } from './lookup-error';
import { once } from './once';
import { TunnelAgent } from './tunnel-agent';

const MAX_BODY_BYTES = 4 * 1024 * 1024;
const MAX_REDIRECTS = 5;
const SILENCE_LIMIT_MS = 10_000;

export interface HttpRequest {
  method: 'GET' | 'HEAD' | 'POST';
  url: URL;
  headers?: Record<string, string>;
  body?: string;
}

export interface HttpReply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface TransportOptions {
  tls: TlsFiles;
  systemCertificates: () => Promise<string[]>;
  /** Allows plain HTTP and unverified certificates. */
  insecure: boolean;
  tunnel?: Tunnel;
  signal: AbortSignal;
}

type Trust = 'certs.d' | 'system';

/** HTTP to one registry and its token service, over connections that are kept until `close`. */
export class HttpTransport {
  private readonly agents = new Map<string, http.Agent>();
  private readonly tlsOptions = new Map<string, Promise<https.AgentOptions>>();
  private trust: Trust;

  constructor(private readonly options: TransportOptions) {
    // Parsing a whole system trust store costs more than 30 look-ups, so a registry's own CA is tried alone first.
    this.trust = options.tls.ca.length > 0 || options.insecure ? 'certs.d' : 'system';
  }

  /** Follows redirects, without the Authorization header once they leave the origin. */
  async send(request: HttpRequest, redirects = 0): Promise<HttpReply> {
    if (request.url.protocol !== 'https:' && !this.options.insecure) {
      throw new LookupError('registry-tls-error', `The registry sent us to ${request.url.host} without TLS.`);
    }
    const reply = await this.sendOnce(request).catch((error: unknown) => {
      throw this.explain(error, request.url);
    });
    const { location } = reply.headers;
    if (![301, 302, 303, 307, 308].includes(reply.status) || !location || request.method === 'POST') return reply;
    if (redirects === MAX_REDIRECTS)
      throw new LookupError('registry-error', `${request.url.host} redirects in a loop.`);
    const url = new URL(location, request.url);
    const headers = { ...request.headers };
    if (url.origin !== request.url.origin) delete headers.authorization;
    return this.send({ ...request, url, headers }, redirects + 1);
  }

  close(): void {
    for (const agent of this.agents.values()) agent.destroy();
  }

  private async sendOnce(request: HttpRequest): Promise<HttpReply> {
    const trust = this.trust;
    try {
      return await this.exchange(request, trust);
    } catch (error) {
      if (trust === 'system' || this.options.insecure || !isTlsError(error)) throw error;
      this.trust = 'system';
      return this.exchange(request, 'system');
    }
  }

  private async exchange({ method, url, headers, body }: HttpRequest, trust: Trust): Promise<HttpReply> {
    const isTls = url.protocol === 'https:';
    const tls = isTls ? await once(this.tlsOptions, trust, () => this.loadTls(trust)) : {};
    const { tunnel } = this.options;
    const proxy = tunnel || isLoopback(url.host) ? '' : getProxyForUrl(url.href);
    const client = isTls ? https : http;
    const agent = once(this.agents, `${url.protocol} ${trust} ${proxy}`, () => {
      if (tunnel) return new TunnelAgent(tunnel, isTls ? tls : null);
      return proxy ? new HttpsProxyAgent(proxy, { keepAlive: true }) : new client.Agent({ keepAlive: true });
    });
    const options = {
      ...tls,
      method,
      headers: { 'user-agent': 'hostkeep', ...headers },
      agent,
      signal: this.options.signal,
    };
    return new Promise((resolve, reject) => {
      const outgoing = client.request(url, { ...options, timeout: SILENCE_LIMIT_MS }, (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on('data', (chunk: Buffer) => {
          chunks.push(chunk);
          size += chunk.length;
          if (size <= MAX_BODY_BYTES) return;
          reject(new LookupError('registry-error', `${url.host} sent a reply of more than 4 MiB.`));
          outgoing.destroy();
        });
        response.on('error', reject);
        response.on('end', () =>
          resolve({ status: response.statusCode ?? 0, headers: response.headers, body: Buffer.concat(chunks) }),
        );
      });
      outgoing.on('timeout', () =>
        outgoing.destroy(new LookupError('remote-timeout', `${url.host} was silent for 10 s.`)),
      );
      outgoing.on('error', reject).end(body);
    });
  }

  private async loadTls(trust: Trust): Promise<https.AgentOptions> {
    const { tls, insecure, systemCertificates } = this.options;
    const system = trust === 'system' ? await systemCertificates() : [];
    const fallback = trust === 'system' && system.length === 0 ? rootCertificates : [];
    const secureContext = createSecureContext({ ...tls, ca: [...tls.ca, ...system, ...fallback] });
    return { secureContext, rejectUnauthorized: !insecure };
  }

  private explain(error: unknown, { host }: URL): LookupError {
    if (error instanceof LookupError) return error;
    if (this.options.signal.aborted) return new LookupError('remote-timeout', `${host} did not answer in time.`);
    if (!isTlsError(error))
      return new LookupError('registry-unreachable', `Cannot reach ${host}: ${errorMessage(error)}`);
    const cause = /wrong version number|packet length/.test(errorMessage(error))
      ? 'it speaks plain HTTP'
      : errorMessage(error);
    return new LookupError(
      'registry-tls-error',
      `TLS to ${host} failed (${cause}). Put its CA in /etc/containers/certs.d/${host}/, or mark it insecure in registries.conf.`,
    );
  }
}
