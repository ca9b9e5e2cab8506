import { execFile } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import * as api from '@hostkeep/api-client';
import { workspaceRoot } from '@hostkeep/scripts';
import { eventually, HubProcess, runSql, sharedDatabaseEnv, startPostgres } from '@hostkeep/testing';
import pLimit from 'p-limit';
import { Fleet } from '../load/fleet';
import { multiplyHosts } from '../load/multiply';
import { type Figure, megabytes, ms, percentile, timeMs } from './measure';

const PROBE_SECONDS = 60;
const RESCANS = 200;

/** The requests that each page makes. */
const VIEWS = {
  Dashboard: [
    '/api/hosts/summary',
    '/api/services/summary',
    '/api/overview',
    '/api/alerts?status=open&limit=5',
    '/api/alerts/summary',
    '/api/operations?status=failed&limit=5',
    '/api/operations?limit=5',
    '/api/hosts?online=0&limit=5',
    '/api/services?status=tag_update_available&limit=5',
    '/api/ota/rollouts?status=running',
    '/api/updates/summary',
    '/api/plan-runs?active=1',
  ],
  'Host list': ['/api/hosts', '/api/hosts?q=host-99', '/api/hosts?tag=site-7'],
  'Fleet updates': ['/api/updates', '/api/updates?security=1', '/api/updates/hosts', '/api/fleet/update'],
};

function usage({ child }: HubProcess) {
  const ticks = readFileSync(`/proc/${child!.pid}/stat`, 'utf8').split(' ').slice(13, 15);
  const peak = /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child!.pid}/status`, 'utf8'))![1];
  return { cpuMs: (Number(ticks[0]) + Number(ticks[1])) * 10, peakBytes: Number(peak) * 1024 };
}

async function measure(hub: HubProcess, fleet: Fleet, size: number, name: string, sizeOnDisk: () => Promise<number>) {
  const allBack = () => eventually('every agent', () => fleet.total('isWelcomed') === size, 300_000);
  const peaks = [usage(hub).peakBytes];
  await hub.halt();
  const copies = await multiplyHosts(hub, size / fleet.agents.length);
  hub.env.HOSTKEEP_SCAN_INTERVAL_HOURS = '6';
  await hub.resume();
  for (const credential of copies) fleet.add(credential);
  await allBack();
  const [{ hosts_with_updates: scanned }, services] = [
    await api.getUpdateSummary(hub.admin),
    await api.getServiceSummary(hub.admin),
  ];
  if (scanned !== size || services.total !== size * 5)
    throw new Error(`${scanned} scans and ${services.total} services are stored.`);

  // A connection that has lasted this long starts an agent's backoff afresh.
  await sleep(10_000);
  peaks.push(usage(hub).peakBytes);
  const restart = await timeMs(async () => {
    await hub.halt();
    await hub.resume();
    await allBack();
  });
  const whileBack = usage(hub).cpuMs;

  // Its canary never ends, so the rollout is under way for as long as the pages are timed.
  const rollout = await api.startFleetUpdate({}, hub.admin);
  const views = {
    ...VIEWS,
    'Rolling update': [`/api/fleet-updates/${rollout.id}`, `/api/fleet-updates/${rollout.id}/hosts`],
  };
  const { token } = await api.createApiToken({ name: 'bench', role: 'admin' }, hub.admin);
  const before = [fleet.total('scans'), fleet.total('inventories')] as const;
  const order = JSON.stringify({ url: hub.url, token, paths: Object.values(views).flat(), seconds: PROBE_SECONDS });
  const { stdout } = await promisify(execFile)(process.execPath, [join(workspaceRoot, 'e2e/load/probe.js'), order], {
    maxBuffer: 1e8,
  });
  const times: Record<string, number[]> = JSON.parse(stdout);
  if ((await api.getHostSummary(hub.admin)).online !== size)
    throw new Error('Agents were lost during the measurement.');
  const meanwhile = `${fleet.total('scans') - before[0]}, ${fleet.total('inventories') - before[1]}`;
  await api.cancelFleetUpdate(rollout.id, hub.admin);
  const { cpuMs } = usage(hub);
  await pLimit(4).map(
    fleet.agents.filter(({ credential }) => credential.host_id !== rollout.current_host_id).slice(-RESCANS),
    (agent) => fleet.scan(agent),
  );
  const perScan = (usage(hub).cpuMs - cpuMs) / RESCANS;
  const peak = Math.max(...peaks, usage(hub).peakBytes);
  const figures: Figure[] = [
    { what: 'peak RSS', value: megabytes(peak), target: 'under 1 GB', isMet: peak < 1e9 },
    ...Object.entries(views).map(([view, paths]) => {
      const slowest = paths.toSorted((a, b) => percentile(times[b]!, 0.99) - percentile(times[a]!, 0.99))[0]!;
      const [median, p99] = [percentile(times[slowest]!, 0.5), percentile(times[slowest]!, 0.99)];
      const what = `${view}, its slowest request (\`${slowest}\`, ${times[slowest]!.length} times): median, p99`;
      return { what, value: `${ms(median)}, ${ms(p99)}`, target: 'p99 under 100 ms', isMet: p99 < 100 };
    }),
    {
      what: 'scans stored meanwhile: APT, services',
      value: meanwhile,
    },
    {
      what: 'from SIGTERM until every agent is back',
      value: ms(restart),
      target: 'under 60 s',
      isMet: restart < 60_000,
    },
    { what: "the hub's CPU for that restart", value: ms(whileBack) },
    { what: "the hub's CPU to start and store one scan", value: ms(perScan) },
    { what: 'the database', value: megabytes(await sizeOnDisk()) },
  ];
  return figures.map((figure) => ({ ...figure, what: `${name}, ${size} hosts: ${figure.what}` }));
}

/** One hub, measured with each number of hosts. The first enrol for real, and the next number is a multiple. */
export async function* benchScale(database: 'SQLite' | 'PostgreSQL'): AsyncGenerator<Figure> {
  const sizes = (process.env.HOSTKEEP_BENCH_HOSTS ?? '1000,10000').split(',').map(Number);
  const postgres = database === 'PostgreSQL' ? await startPostgres({ isDurable: true }) : null;
  const env = {
    ...(postgres && (await sharedDatabaseEnv(postgres.url))),
    HOSTKEEP_REQUESTS_PER_MINUTE: '0',
    HOSTKEEP_HUB_HOST: 'off',
    HOSTKEEP_UPDATE_TIMEOUT_SECONDS: '100',
  };
  const hub = await HubProcess.start(env);
  const fleet = new Fleet(hub.admin);
  const sizeOnDisk = async () =>
    postgres
      ? Number(
          (await runSql(hub.env.HOSTKEEP_DATABASE_URL!, 'SELECT pg_database_size(current_database()) AS size')).rows[0]
            .size,
        )
      : statSync(hub.scratch.path('data/hostkeep.sqlite')).size;
  try {
    await fleet.enroll(sizes[0]!);
    for (const size of sizes) yield* await measure(hub, fleet, size, database, sizeOnDisk);
  } finally {
    fleet.stop();
    await hub.dispose();
    await postgres?.stop();
  }
}
