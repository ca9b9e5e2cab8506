import { createServer, type IncomingMessage, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listen } from '@hostkeep/testing';

/** Answers with a status, or with `await pass()`, which is the real server's answer. It may wait before either. */
export type Fault = (incoming: IncomingMessage, pass: () => Promise<Passed>) => Promise<Passed | number> | number;

interface Passed {
  reply: IncomingMessage;
  body: Buffer;
}

/** Stands before a real server, for the faults and the moments that it will not give on demand. */
export async function startFaultProxy(serverUrl: string) {
  const proxy = {
    url: '',
    fault: ((_, pass) => pass()) as Fault,
    stop: () => void server.close().closeAllConnections(),
  };
  const server = createServer(async (incoming, outgoing) => {
    try {
      const sent = await buffer(incoming);
      const pass = async () => {
        const reply = await new Promise<IncomingMessage>((resolve, reject) =>
          request(
            serverUrl + incoming.url,
            { method: incoming.method, headers: incoming.headers, agent: false },
            resolve,
          )
            .on('error', reject)
            .end(sent),
        );
        return { reply, body: await buffer(reply) };
      };
      const answer = await proxy.fault(incoming, pass);
      if (typeof answer === 'number') outgoing.writeHead(answer).end();
      else outgoing.writeHead(answer.reply.statusCode!, answer.reply.headers).end(answer.body);
    } catch {
      outgoing.destroy();
    }
  });
  proxy.url = `http://127.0.0.1:${await listen(server)}`;
  return proxy;
}
