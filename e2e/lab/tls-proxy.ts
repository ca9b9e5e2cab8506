import { connect } from 'node:net';
import { createServer } from 'node:tls';
import { type HubProcess, listen } from '@hostkeep/testing';

/** Puts TLS with a private CA in front of a hub. */
export async function startTlsProxy(hub: HubProcess) {
  const tls = hub.scratch.certificate('proxy');
  const server = createServer(tls, (outer) => {
    const inner = connect(hub.port, '127.0.0.1');
    for (const [from, to] of [
      [outer, inner],
      [inner, outer],
    ] as const)
      from.on('error', () => to.destroy()).pipe(to);
  });
  return { url: `https://127.0.0.1:${await listen(server.unref())}`, ca: tls.cert, close: () => server.close() };
}
