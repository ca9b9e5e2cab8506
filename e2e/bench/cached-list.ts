import http from 'node:http';

import { createApiToken, listHostServices, removeHost } from '@hostkeep/api-client';
import { HubProcess, ScriptedAgent, serviceFacts } from '@hostkeep/testing';
import { type Figure, ms, percentile, timeMs } from './measure';

const SERVICES = 200;
const WARM_UP = 100;
const REQUESTS = 1_000;

/** Reads from the real hub on SQLite. A scripted agent fills it, since a cached read never reaches the host. */
export async function benchCachedList(): Promise<Figure[]> {
  const hub = await HubProcess.start();
  const connections = new http.Agent({ keepAlive: true });
  try {
    const agent = await ScriptedAgent.enroll(hub.admin, 'large');
    for (let index = 0; index < SERVICES; index++) {
      const name = `registry.example.com/team/app${index}`;
      agent.services.push(serviceFacts(`app${index}`, `${name}:stable`, `${index}.0`));
      agent.registry.set(`${name}:stable`, `${index}.${index % 2}`).set(`${name}:latest`, `${index}.2`);
    }
    await agent.connect();
    await listHostServices({ host: agent.hostId, refresh: true }, hub.admin);
    const { token } = await createApiToken({ name: 'bench', role: 'viewer' }, hub.admin);
    const get = (path: string) =>
      new Promise<Buffer[]>((resolve, reject) => {
        http
          .get(hub.url + path, { agent: connections, headers: { authorization: `Bearer ${token}` } }, (reply) =>
            resolve(reply.toArray()),
          )
          .on('error', reject);
      });

    const floor = [];
    for (let count = 0; count < REQUESTS; count++) floor.push(await timeMs(() => get('/healthz')));
    const figures: Figure[] = [
      {
        what: '`/healthz`, for comparison: median, p99',
        value: `${ms(percentile(floor, 0.5))}, ${ms(percentile(floor, 0.99))}`,
      },
    ];
    for (const [name, path] of [
      ['one host', `/api/manual/services?host=${agent.hostId}`],
      ['the fleet', `/api/services?limit=${SERVICES}`],
    ] as const) {
      const samples = [];
      let goodLength = 0;
      for (let count = 0; count < WARM_UP + REQUESTS; count++) {
        let body: Buffer[] = [];
        samples.push(await timeMs(async () => (body = await get(path))));
        // Only the warm-up is read in full: this process's garbage would otherwise be counted against the hub.
        const length = body.reduce((sum, chunk) => sum + chunk.length, 0);
        if (count < WARM_UP && String(Buffer.concat(body)).match(/"reason":null/g)?.length === SERVICES)
          goodLength = length;
        if (length !== goodLength) throw new Error(`${path} did not list ${SERVICES} checked services.`);
      }
      const [median, p99] = [0.5, 0.99].map((fraction) => percentile(samples.slice(WARM_UP), fraction)) as [
        number,
        number,
      ];
      figures.push({
        what: `Cached list of ${SERVICES} services, ${name}: median, p99`,
        value: `${ms(median)}, ${ms(p99)}`,
        target: 'p99 under 25 ms',
        isMet: p99 < 25,
      });
    }
    // The hub keeps a list parsed until the next write, so the first read after one is measured apart.
    const firstReads = [];
    for (let count = 0; count < 30; count++) {
      const other = await ScriptedAgent.enroll(hub.admin, 'passing');
      await removeHost(other.hostId, hub.admin);
      firstReads.push(await timeMs(() => get(`/api/manual/services?host=${agent.hostId}`)));
    }
    return [...figures, { what: 'The first read after a change, median', value: ms(percentile(firstReads, 0.5)) }];
  } finally {
    connections.destroy();
    await hub.dispose();
  }
}
