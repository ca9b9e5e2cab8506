import * as fs from 'node:fs';
import http from 'node:http';
import * as api from '@hostkeep/api-client';
import {
  AgentProcess,
  aptScan,
  aptUpdate,
  eventually,
  freePort,
  listen,
  packageBytes,
  refusal,
  ScriptedAgent,
  scriptAction,
  serviceFacts,
  treeOf,
} from '@hostkeep/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { localJob } from './support/backups';
import { upload } from './support/ota';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub();
const REBOOT = [{ type: 'reboot', when: 'always' }];

/** Turns the worker's clock by hand, which spares a second for each step. */
function until<Value>(what: string, probe: () => Value | Promise<Value>) {
  return eventually(what, async () => (await probe()) || (await hub.fire('plans'), null), 45_000);
}

async function scripted(...names: string[]) {
  const hosts: ScriptedAgent[] = [];
  for (const name of names)
    hosts.push(await (await ScriptedAgent.enroll(hub.admin, name, name.split('-').slice(0, -1))).connect());
  return hosts;
}

const create = (hosts: { hostId: string }[], steps: object[], more: object = {}) =>
  api.createPlan({ name: 'Plan', host_ids: hosts.map(({ hostId }) => hostId), steps, ...more } as any, hub.admin);
const start = async (...args: Parameters<typeof create>) =>
  (await api.startPlanRun((await create(...args)).id, {}, hub.admin)).id;
const hostsOf = async (runId: string) => (await api.listPlanRunHosts(runId, {}, hub.admin)).items;
const statuses = async (runId: string) => (await hostsOf(runId)).map(({ status }) => status).join(' ');
const ended = (runId: string) =>
  until('the run to end', () =>
    api.getPlanRun(runId, hub.admin).then((run) => run.finished_at && run),
  ) as Promise<api.PlanRunDto>;
const commands = (host: ScriptedAgent) => host.received.filter(({ type }) => type.startsWith('command.'));
const asked = (host: ScriptedAgent, kind: string) =>
  until(`${kind} on ${host.hostname}`, () => commands(host).length).then(() => host.next(`command.${kind}`));

async function answer(host: ScriptedAgent, kind: string, result: object | string = {}) {
  const { operation_id: id, params } = await asked(host, kind);
  await host.finish(
    id,
    typeof result === 'string'
      ? { status: 'failed', error: { code: 'failed', message: result } }
      : { status: 'succeeded', result },
  );
  return params;
}

async function rest() {
  for (let turn = 0; turn < 3; turn++) await hub.fire('plans');
}

describe('on a real agent', () => {
  async function agentWith(hooks: object) {
    const agent = await AgentProcess.enroll(hub.admin, {}, [], { hooks });
    onTestFinished(() => agent.dispose());
    return agent;
  }

  it('backs up and protects the snapshot, runs a hook, installs a release, and probes', async () => {
    const marks = hub.scratch.path('marks');
    const agent = await agentWith({ ' Drain ': `echo drained >> ${marks}` });
    const { job } = await localJob(hub, { retention: { keep_last: 1 } }, { nodeId: agent.hostId });
    const release = await upload(
      hub,
      packageBytes('1.0', [{ name: 'app', src: 'app', dst: `${agent.opt}/app` }], { app: 'one' }),
    );
    let visits = 0;
    const server = http.createServer((_, response) => response.writeHead(++visits > 1 ? 200 : 503).end('all well'));
    const port = await listen(server.unref());
    const check = {
      type: 'check',
      http: [{ url: `http://127.0.0.1:${port}/?key=s3cr3t`, contains: 'well' }],
      tcp: [{ host: '127.0.0.1', port }],
    };
    const plan = await create(
      [agent],
      [{ type: 'backup' }, { type: 'hook', name: 'drain' }, { type: 'ota', release_id: release.id }, check],
    );
    expect((await api.previewPlan(plan.id, {}, hub.admin)).items[0]!.steps.map(({ message }) => message)).toEqual([
      'Runs Files.',
      'Runs the hook "drain".',
      'Installs 1.0.',
      expect.stringMatching(/^Checks/),
    ]);

    const { id } = await api.startPlanRun(plan.id, {}, hub.admin);
    expect(await ended(id)).toMatchObject({ status: 'completed', hosts: { succeeded: 1 } });
    expect([fs.readFileSync(marks, 'utf8'), treeOf(agent.opt), visits]).toEqual(['drained\n', { app: 'one' }, 2]);
    const report = await api.getPlanRunReport(id, hub.admin);
    expect([report, report.includes('s3cr3t')]).toEqual([
      expect.stringMatching(/^Plan completed: 1 succeeded.*ota: succeeded\. Installed 1\.0/s),
      false,
    ]);

    const [taken] = (await job.list()) as [string];
    await job.backUp();
    expect((await api.applyRetention(job.id, {}, hub.admin)).queued).toEqual([]);
    expect(await refusal(api.deleteSnapshot(job.id, taken, {}, hub.admin))).toMatchObject({
      code: 'snapshot_protected',
    });
    await hub.sql(`UPDATE run_artifacts SET protected_until = 1 WHERE run_id = '${taken}'`);
    expect((await api.applyRetention(job.id, {}, hub.admin)).queued).toEqual([taken]);
  });

  it('changes nothing without a job, with an unknown hook, or after a backup that failed or is nearly empty', async () => {
    const marks = hub.scratch.path('never');
    const agent = await agentWith({ change: { command: `: > ${marks}` } });
    const failure = async (...steps: object[]) => {
      const id = await start([agent], steps);
      expect((await ended(id)).status).toBe('halted');
      return (await hostsOf(id))[0]!.message;
    };
    const [backup, change] = [{ type: 'backup' }, { type: 'hook', name: 'change' }];
    expect(await failure(change, backup)).toMatch(/backup step failed: It has no backup job.*Nothing was changed/);
    expect(await failure(change, { type: 'hook', name: 'other' })).toContain('no hook "other"');
    const { job, source } = await localJob(hub, {}, { nodeId: agent.hostId });
    await job.backUp();
    fs.rmSync(`${source}/file`);
    expect(await failure(backup, change)).toContain('nearly empty');
    fs.rmdirSync(source);
    expect(await failure(backup, change)).toMatch(/does not exist.*Nothing was changed/);
    expect(fs.existsSync(marks)).toBe(false);
    const port = await freePort();
    expect(
      await failure(change, { type: 'check', units: ['web'], tcp: [{ host: '127.0.0.1', port }], timeout_seconds: 1 }),
    ).toMatch(/systemctl.*ECONNREFUSED.*Cannot be rolled back: what the hook did/);
  });
});

describe('the steps', () => {
  const pending = [aptUpdate('curl'), aptUpdate('openssl', { severityHint: 'security' })];
  const removing = aptScan(pending, { removed: [aptUpdate('old', { operation: 'remove' })] });

  it('refuse removals unless they are allowed, and upgrade only security packages if told', async () => {
    const [host] = (await scripted('apt')) as [ScriptedAgent];
    await scriptAction(hub.admin, host, 'apt_update_analyze', removing);
    const plan = await create([host], [{ type: 'apt' }]);
    expect((await api.previewPlan(plan.id, {}, hub.admin)).items[0]!.steps).toMatchObject([
      { verdict: 'blocked', message: expect.stringContaining('would remove old') },
    ]);
    const refused = (await api.startPlanRun(plan.id, {}, hub.admin)).id;
    await answer(host, 'apt_update_analyze', removing);
    expect([(await ended(refused)).status, commands(host)]).toEqual(['halted', []]);

    const id = await start(
      [host],
      [{ type: 'apt', scope: 'security' }, { type: 'apt', allow_removals: true }, { type: 'reboot' }],
    );
    await answer(host, 'apt_update_analyze', removing);
    expect((await answer(host, 'apt_upgrade', aptScan([]))).vars).toMatchObject({
      only: ['openssl:amd64'],
      allowRemovals: false,
    });
    await answer(host, 'apt_update_analyze', removing);
    expect((await answer(host, 'apt_dist_upgrade', aptScan([]))).vars.allowRemovals).toBe(true);
    await ended(id);
    expect((await hostsOf(id))[0]!.steps[2]).toMatchObject({ status: 'skipped', message: 'No reboot is needed.' });
  });

  it('leave an image that is too new, roll back one that fails the soak, and then leave that too', async () => {
    const [host] = (await scripted('soak')) as [ScriptedAgent];
    const facts = serviceFacts('web', 'registry.test/soak:stable', 'older');
    host.services = [facts];
    host.registry.set(facts.reference!, 'newer');
    const steps = [{ type: 'services', min_age_hours: 24 }, { type: 'check' }];
    const messageOfFirst = async () => {
      const id = await start([host], steps.slice(0, 1));
      await ended(id);
      return (await hostsOf(id))[0]!.steps[0]!.message;
    };
    expect(await messageOfFirst()).toContain('first seen less than 24 h ago');
    await hub.sql(`UPDATE image_sightings SET first_seen_at = '${LONG_AGO}'`);

    const id = await start([host], steps, { rollout: { soak_seconds: 2 } });
    const { operation_id: deployId, params } = await asked(host, 'service_deploy');
    expect(params.services).toMatchObject([{ unit: 'web.service', only_awaited: true }]);
    const deployed = {
      user: 'root',
      unit: 'web.service',
      outcome: 'updated',
      message: '',
      pulled: true,
      image_failed: false,
      to_digest: null,
      from_image_id: facts.running!.image_id,
      to_image_id: params.services[0].awaited_image_id,
    };
    await host.finish(deployId, { status: 'succeeded', result: { services: [deployed] } });
    expect((await answer(host, 'health_check')).services).toEqual([{ user: 'root', unit: 'web.service' }]);
    const passedAt = Date.now();
    await answer(host, 'health_check', 'web.service is not running.');
    expect(Date.now() - passedAt).toBeGreaterThan(1_900);
    expect(
      (
        await answer(host, 'service_rollback', {
          services: [{ ...deployed, outcome: 'rolled_back', image_failed: true }],
        })
      ).services,
    ).toEqual([deployed]);
    await answer(host, 'health_check', 'It is still down.');
    expect((await ended(id)).status).toBe('halted');
    expect((await hostsOf(id))[0]!.message).toBe(
      'The soak step failed: web.service is not running. Rolled back web.service. The check still fails: It is still down.',
    );
    expect(await messageOfFirst()).toContain('failed before');
  });
});

describe('the rollout', () => {
  it('sends a canary alone, never two of a cluster, and skips the peers of one that failed', async () => {
    const hosts = await scripted('first', 'db-1', 'db-2', 'web-1', 'web-2');
    const id = await start(hosts, REBOOT, { rollout: { batch_size: 3, max_failures: 1, exclusive_tags: ['DB'] } });
    await until('the canary', () => commands(hosts[0]!).length);
    expect(await statuses(id)).toBe('running pending pending pending pending');
    await answer(hosts[0]!, 'reboot_verified');
    await answer(hosts[1]!, 'reboot_verified', 'It did not return.');
    await rest();
    expect(await statuses(id)).toBe('succeeded failed pending running running');
    for (const host of hosts.slice(3)) await answer(host, 'reboot_verified');
    await hub.endReconnectWindow();
    expect((await ended(id)).status).toBe('completed');
    expect((await hostsOf(id))[2]).toMatchObject({
      status: 'skipped',
      message: 'db-1 has failed, and only one host tagged db may be down.',
    });
  });

  it('counts no idle host as its canary, skips an offline one, and waits for a host that another plan has', async () => {
    const [idle, a, b, away] = (await scripted('idle', 'a', 'b', 'away')) as ScriptedAgent[];
    await away!.disconnect();
    const other = await start([b!], REBOOT);
    const { operation_id: held } = await asked(b!, 'reboot_verified');
    const id = await start([away!, idle!, b!, a!], [{ type: 'reboot' }], { rollout: { batch_size: 5 } });
    await answer(idle!, 'apt_update_analyze', aptScan([]));
    await answer(a!, 'apt_update_analyze', aptScan([]));
    await rest();
    expect(await statuses(id)).toBe('pending succeeded pending succeeded');
    await b!.finish(held);
    await ended(other);
    await answer(b!, 'apt_update_analyze', aptScan([]));
    await hub.endReconnectWindow();
    expect([(await ended(id)).status, (await hostsOf(id))[0]!.message]).toEqual(['completed', 'It is offline.']);

    const third = await start([idle!, a!, b!], [{ type: 'reboot' }], { rollout: { batch_size: 5 } });
    await answer(idle!, 'apt_update_analyze', aptScan([]));
    await until('the next host', () => commands(a!).length);
    expect(await statuses(third)).toBe('succeeded running pending');
  });

  it('pauses between hosts, resumes, and on a cancel stops a host after the change that it is making', async () => {
    const [a, b, c] = (await scripted('a', 'b', 'c')) as ScriptedAgent[];
    const id = await start([a!, b!, c!], [...REBOOT, { type: 'check', units: ['ssh'] }]);
    await answer(a!, 'reboot_verified');
    await api.pausePlanRun(id, hub.admin);
    await answer(a!, 'health_check');
    await rest();
    expect(await statuses(id)).toBe('succeeded pending pending');
    await api.resumePlanRun(id, hub.admin);
    const { operation_id: reboot } = await asked(b!, 'reboot_verified');
    expect(await refusal(api.deletePlan((await api.cancelPlanRun(id, hub.admin)).plan_id, hub.admin))).toMatchObject({
      code: 'plan_running',
    });
    await rest();
    expect(b!.received.filter(({ type }) => type === 'operation.cancel')).toEqual([]);
    await b!.finish(reboot);
    expect([(await ended(id)).status, await statuses(id), commands(b!)]).toEqual([
      'cancelled',
      'succeeded cancelled pending',
      [],
    ]);
    expect(await refusal(api.resumePlanRun(id, hub.admin))).toMatchObject({ code: 'plan_run_finished' });
  });

  it('opens its window only once it is enabled, and starts no host after that has closed', async () => {
    const [a, b] = (await scripted('a', 'b')) as ScriptedAgent[];
    const plan = await create([a!, b!], REBOOT, {
      window: { cron: '0 3 1 1 *', timezone: 'Asia/Tokyo', duration_minutes: 60 },
    });
    expect(plan).toMatchObject({ enabled: false, next_window_at: null });
    const { next_window_at: next } = await api.enablePlan(plan.id, hub.admin);
    expect(next).toMatch(/12-31T18:00/);
    const open = async (at: string) => {
      await hub.sql(`UPDATE plans SET next_window_at = '${at}' WHERE id = '${plan.id}'`);
      await rest();
      return api.getPlan(plan.id, hub.admin);
    };
    expect(await open(LONG_AGO)).toMatchObject({
      next_window_at: next,
      last_run: { status: 'expired', hosts: { pending: 2 } },
    });
    const { id } = (await open(new Date().toISOString())).last_run!;
    expect((await open(new Date().toISOString())).last_run!.id).toBe(id);
    await hub.sql(`UPDATE plan_runs SET closes_at = '${LONG_AGO}' WHERE id = '${id}'`);
    await answer(a!, 'reboot_verified');
    expect([(await ended(id)).status, await statuses(id)]).toEqual(['expired', 'succeeded pending']);
    expect((await api.disablePlan(plan.id, hub.admin)).next_window_at).toBeNull();
  });
});

it.each([
  [{ host_ids: [] }, 'must have host_ids or tags'],
  [{ host_ids: ['nobody'] }, 'no host "nobody"'],
  [{ enabled: true }, 'plan.enabled is not a field'],
  [{ steps: [] }, 'must have a step'],
  [{ steps: [{ type: 'shell' }] }, 'must be one of backup, apt'],
  [{ steps: [{ type: 'hook', name: 'rm -rf /' }] }, "must be a hook's name"],
  [{ steps: [{ type: 'check', containers: false }] }, 'looks at nothing'],
  [{ steps: [{ type: 'check', units: ['--now'] }] }, "must be a unit's name"],
  [{ steps: [{ type: 'check', http: [{ url: 'file:///etc/shadow' }] }] }, 'must be an http://'],
  [{ window: { cron: 'sundays', duration_minutes: 5 } }, 'window.cron must be a cron expression'],
])('refuses the plan %j', async (more, words) => {
  expect((await refusal(create([{ hostId: 'hub' }], REBOOT, more))).message).toContain(words);
});

it('gives Prometheus and the dashboard what is pending, and keeps its history', async () => {
  const before = (await api.getOverview({}, hub.admin)).pending;
  const [host] = (await scripted('counted')) as [ScriptedAgent];
  await scriptAction(
    hub.admin,
    host,
    'apt_update_analyze',
    aptScan([aptUpdate('a'), aptUpdate('b', { severityHint: 'security' })]),
  );
  const { job } = await localJob(hub, {}, { name: 'A "quoted"\\ name' });
  const metrics = await api.getMetrics(hub.admin);
  expect(metrics.split('\n')).toEqual(
    expect.arrayContaining([
      `hostkeep_pending_updates ${before.updates + 2}`,
      `hostkeep_security_updates ${before.security_updates + 1}`,
      `hostkeep_hosts_online ${(await api.getHostSummary(hub.admin)).online}`,
      `hostkeep_backup_age_seconds{job_id="${job.id}",job_name="A \\"quoted\\"\\\\ name"} +Inf`,
      'hostkeep_delete_queue_depth{status="blocked"} 0',
      expect.stringMatching(/^hostkeep_operations_total\{kind="apt_update_analyze",status="succeeded"\} [1-9]/),
    ]),
  );
  await job.backUp();
  expect(await api.getMetrics(hub.admin)).toMatch(/name"\} \d{1,2}\n/);

  await hub.fire('pending-sample');
  await hub.sql(
    `UPDATE pending_samples SET hour = '${new Date(Date.now() - 86_400_000).toISOString()}' WHERE hour = (SELECT MAX(hour) FROM pending_samples)`,
  );
  await scriptAction(hub.admin, host, 'apt_update_analyze', aptScan([]));
  const { history } = await api.getOverview({}, hub.admin);
  expect([history[0]!.updates, history.at(-1)!.updates]).toEqual([before.updates + 2, before.updates]);
});
