import http, { type IncomingMessage, type RequestOptions } from 'node:http';
import https from 'node:https';
import { isLoopback } from '@hostkeep/contracts';
import { readTextIfPresent } from '@hostkeep/shell';
import type { AgentConfig } from '../state/agent-config';

export interface HubAddress {
  origin: string;
  /** When set, the only CA that is trusted for the hub. */
  ca?: string;
}

export async function hubAddress({
  hub_url: url = '',
  ca_file: caFile,
  allow_plain_http: allowPlain,
}: AgentConfig): Promise<HubAddress> {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new Error(`The hub's address must be a URL such as https://hub.example.com, not "${url}".`);
  }
  const { origin, protocol, host } = new URL(url);
  if (protocol === 'http:' && !isLoopback(host) && !allowPlain) {
    throw new Error(
      `${origin} is plain HTTP, so anyone on the path could command this host. Use https://, or opt in with --allow-plain-http ("allow_plain_http" in config.json).`,
    );
  }
  if (!caFile) return { origin };
  const ca = await readTextIfPresent(caFile);
  if (!ca?.includes('-----BEGIN CERTIFICATE-----'))
    throw new Error(`${caFile} is missing, or is not a PEM certificate.`);
  return { origin, ca };
}

/** Resolves with the reply's head. `timeout` limits silence, in the body too, and not the total time. */
export function requestHub(
  hub: HubAddress,
  path: string,
  options: RequestOptions & { timeout: number },
  body?: string,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    let reply: IncomingMessage | undefined;
    const client = hub.origin.startsWith('https:') ? https : http;
    const request = client.request(hub.origin + path, { ...options, ca: hub.ca, agent: false }, (head) =>
      resolve((reply = head)),
    );
    request.on('timeout', () =>
      (reply ?? request).destroy(new Error(`the hub was silent for ${options.timeout / 1000} s`)),
    );
    request.on('error', reject).end(body);
  });
}
