import { connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { listen } from '@hostkeep/testing';

/** Passes each connection to the next hub that answers, and can cut them all. */
export async function startSwitchboard(hubPorts: number[]) {
  const open = new Set<Socket>();
  let turn = 0;
  const pass = (client: Socket, triesLeft: number) => {
    const hub = connect(hubPorts[turn++ % hubPorts.length]!, '127.0.0.1');
    const retry = () => (triesLeft > 1 ? pass(client, triesLeft - 1) : client.destroy());
    hub
      .once('error', retry)
      .once('connect', () => pipeline(client, hub.off('error', retry), client, () => hub.destroy()));
  };
  const server = createServer((client) => {
    open.add(client.on('error', () => undefined).on('close', () => open.delete(client)));
    pass(client, hubPorts.length);
  });
  const url = `http://127.0.0.1:${await listen(server)}`;
  const cutAll = () => open.forEach((client) => client.resetAndDestroy());
  return { url, cutAll, stop: () => (cutAll(), void server.close()) };
}
