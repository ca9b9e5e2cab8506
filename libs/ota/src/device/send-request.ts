import { type IncomingMessage, request as httpRequest } from 'node:http';
import type { RequestOptions } from 'node:https';

/** Resolves with the reply's head. `timeout` limits silence, in the body too, and not the total time. */
export async function sendRequest(
  url: URL,
  options: RequestOptions & { timeout: number },
  body?: string,
): Promise<IncomingMessage> {
  // TLS costs memory, so it is loaded when it is needed.
  const send = url.protocol === 'https:' ? (await import('node:https')).request : httpRequest;
  return new Promise((resolve, reject) => {
    let reply: IncomingMessage | undefined;
    const request = send(url, { agent: false, ...options }, (head) => resolve((reply = head.on('error', reject))));
    const silence = (): Error => new Error(`the server was silent for ${options.timeout / 1000} s`);
    // A proxy that never answers gives the request no socket to time out.
    const unconnected = setTimeout(() => request.destroy().emit('error', silence()), options.timeout);
    request.on('socket', () => clearTimeout(unconnected)).on('close', () => clearTimeout(unconnected));
    request.on('timeout', () => (reply ?? request).destroy(silence()));
    request.on('error', reject).end(body);
  });
}
