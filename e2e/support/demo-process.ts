import { spawn } from 'node:child_process';
import * as api from '@hostkeep/api-client';
import { access, eventually, HUB_PROGRAM, stopProcess } from '@hostkeep/testing';

/** `hostkeep demo`, with what it printed. */
export async function startDemo() {
  const env = { PATH: process.env.PATH, HOSTKEEP_PORT: '0', HOSTKEEP_DATABASE_URL: 'postgres://must-be-ignored' };
  const child = spawn(process.execPath, [HUB_PROGRAM, 'demo'], { env });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  await eventually('the demo', () => child.exitCode !== null || output.includes('Ctrl-C'), 110_000);
  if (child.exitCode !== null) throw new Error(`The demo exited:\n${output}`);
  const after = (label: string) => new RegExp(`${label}\\s*(\\S+)`).exec(output)![1]!;
  const [url, token] = [after('HOSTKEEP_URL='), after('HOSTKEEP_TOKEN=')];
  return {
    url,
    token,
    admin: access(url, token),
    password: after('Password'),
    dir: after('deletes'),
    stop: () => stopProcess(child, 'SIGINT'),
  };
}

export type DemoProcess = Awaited<ReturnType<typeof startDemo>>;

/** Every page, each with a text that only its data can bring. */
export async function demoPages({ admin }: DemoProcess): Promise<[path: string, text: string][]> {
  const [web] = (await api.listHosts({ q: 'web-1' }, admin)).items;
  const [device] = (await api.listHosts({ tag: 'kiosk' }, admin)).items;
  const [job] = (await api.listJobs({ q: 'Web site' }, admin)).items;
  const [run] = (await api.listPlanRuns({}, admin)).items;
  const [rollout] = (await api.listOtaRollouts({}, admin)).items;
  const [deploy] = (await api.listOperations({ kind: 'service_deploy', status: 'failed' }, admin)).items;
  return [
    ['/', 'A folder that is missing'],
    ['/hosts', 'web-2.simulated'],
    [`/hosts/${web!.id}`, 'web-1.simulated'],
    [`/hosts/${web!.id}?tab=packages`, 'openssl'],
    [`/hosts/${device!.id}?tab=ota`, '1.0.0'],
    ['/services', 'postgres'],
    ['/updates', 'openssl'],
    ['/ota/releases', '1.1.0'],
    ['/ota/rollouts', '1.0.0'],
    [`/ota/rollouts/${rollout!.id}`, '1.0.0'],
    ['/jobs', 'Web site'],
    ['/jobs/new', 'Demo'],
    [`/jobs/${job!.id}/snapshots`, 'Web site'],
    [`/jobs/${job!.id}/runs`, 'Web site'],
    [`/jobs/${job!.id}/retention`, 'Web site'],
    ['/plans', 'Weekly patching'],
    ['/plans/new', 'Demo'],
    [`/plans/${run!.plan_id}`, 'staging.simulated'],
    [`/plan-runs/${run!.id}`, 'staging.simulated'],
    ['/operations', 'Web site'],
    [`/operations/${deploy!.id}`, 'This host is simulated'],
    ['/alerts', 'A folder that is missing'],
    ['/audit', 'snapshot.pinned'],
    ['/settings/account', 'Demo'],
    ['/settings/tokens', 'sample'],
    ['/settings/users', 'demo'],
    ['/settings/notifications', 'only listens'],
    ['/settings/fleet-update', 'web-2.simulated'],
    ['/settings/hubs', '0.'],
  ];
}
