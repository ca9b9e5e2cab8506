import * as fs from 'node:fs';
import * as api from '@hostkeep/api-client';
import { AgentProcess, BackupJob, eventually, finished, HubProcess, Scratch, seededBytes } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { startFaultProxy } from '../storage/fault-proxy';
import { DAV_LOGIN, startWebdav } from '../storage/webdav';

interface Hold {
  method: string;
  path: RegExp;
  /** The server has done it, and its answer is what is held. */
  isDone?: boolean;
}

/** A backup or a delete is stopped at each of these at once, each on a host of its own. */
const BACKUPS: Record<string, Hold | 'before' | 'after'> = {
  'in the command before': 'before',
  'between two parts': { method: 'PUT', path: /part000002$/ },
  'before complete.json': { method: 'PUT', path: /complete\.json$/ },
  'after complete.json': { method: 'PUT', path: /complete\.json$/, isDone: true },
  'in the command after': 'after',
};
const DELETES: Record<string, Hold> = {
  'at the safety check': { method: 'GET', path: /manifest\.json$/ },
  'after complete.json': { method: 'DELETE', path: /complete\.json$/, isDone: true },
  'after the folder': { method: 'DELETE', path: /\/$/, isDone: true },
};

for (const victim of ['the hub', 'the hub, with the work ending while it is dead', 'the agents'] as const) {
  test(`killing ${victim} in each state of a backup and of a delete loses nothing and leaves nothing stuck`, async () => {
    const [hub, dav, scratch] = [
      await HubProcess.start({ HOSTKEEP_DELETES_PER_HOST: '1' }),
      await startWebdav('nginx'),
      new Scratch(),
    ];
    const [proxy, { admin }] = [await startFaultProxy(dav.url), hub];
    const agents: AgentProcess[] = [];
    try {
      const source = scratch.write('source', seededBytes(1, 200_000));
      const [gate, marks] = [scratch.path('gate'), scratch.path('marks')];
      const prepare = async (index: number, commands?: object) => {
        const { hostId } = (agents[index] ??= await AgentProcess.enroll(admin, {}, [], {
          accept: ['backup', 'backup_commands'],
        }));
        await api.saveSecret(hostId, 'dav', DAV_LOGIN, admin);
        const target = { type: 'webdav', base_url: proxy.url, secret_name: 'dav' };
        const job = await BackupJob.create(admin, hostId, [source], target, { split_bytes: 65_536, commands });
        return { job, old: await job.backUp() };
      };
      const wait = `if [ -e ${gate} ]; then : > ${gate}.$HOSTKEEP_JOB_ID; while [ -e ${gate} ]; do /bin/sleep 0.1; done; fi`;
      const commandsFor = (hold: unknown) => ({
        before: hold === 'before' ? wait : '',
        after: `echo $HOSTKEEP_RUN_ID >> ${marks}; ${hold === 'after' ? wait : ''}`,
      });
      const backups = await Promise.all(
        Object.entries(BACKUPS).map(async ([state, hold], index) => ({
          state,
          hold,
          ...(await prepare(index, commandsFor(hold))),
        })),
      );
      const deletes = await Promise.all(
        Object.values(DELETES).map(async (hold, index) => ({ hold, ...(await prepare(index)) })),
      );
      // These two wait behind the first host's backup and its delete.
      const [queuedBackup, queuedDelete] = [
        { state: 'queued', ...(await prepare(0, commandsFor(null))) },
        await prepare(0),
      ];

      let open = (_isPassed: boolean) => {};
      const opened = new Promise<boolean>((resolve) => (open = resolve));
      const holds = new Map(
        [...backups, ...deletes].flatMap(({ job, hold }) =>
          typeof hold === 'object' ? [[job.id, hold] as const] : [],
        ),
      );
      proxy.fault = async ({ method, url }, pass) => {
        const [jobId, hold] = [url!.split('/')[1]!, holds.get(url!.split('/')[1]!)];
        if (!hold || hold.method !== method || !hold.path.test(url!)) return pass();
        const answer = hold.isDone ? await pass() : null;
        holds.delete(jobId);
        return (await opened) ? (answer ?? pass()) : 500;
      };
      scratch.write('gate', '');
      const runs = [];
      for (const backup of [...backups, queuedBackup])
        runs.push({ ...backup, ...(await api.startRun(backup.job.id, admin)) });
      for (const { job, old } of deletes) await api.deleteSnapshot(job.id, old, {}, admin);
      await eventually(
        'each state',
        () => holds.size === 0 && fs.readdirSync(scratch.dir).filter((name) => name.startsWith('gate.')).length === 2,
        60_000,
      );
      await api.deleteSnapshot(queuedDelete.job.id, queuedDelete.old, {}, admin);

      const release = (isPassed: boolean) => {
        open(isPassed);
        fs.rmSync(gate, { force: true });
      };
      if (victim === 'the agents') {
        await Promise.all(agents.map((agent) => agent.stop('SIGKILL')));
        release(false);
        await Promise.all(agents.map((agent) => agent.start()));
      } else {
        await hub.halt('SIGKILL');
        if (victim !== 'the hub') {
          release(true);
          await eventually('the backups to end', () =>
            runs.slice(0, -1).every(({ run_id: id }) => fs.readFileSync(marks, 'utf8').includes(id)),
          );
        }
        await hub.resume();
        await eventually(
          'the agents',
          async () => (await api.getHostSummary(admin)).online === agents.length + 1,
          60_000,
        );
        release(true);
      }

      for (const { job, old } of [...deletes, queuedDelete]) {
        await expect.poll(async () => (await job.snapshot(old)).status).toBe('deleted');
        expect(fs.readdirSync(`${dav.root}/${job.id}`)).toEqual([]);
      }
      for (const { state, job, old, run_id: runId, operation_id: operationId } of runs) {
        await finished(admin, operationId);
        const isWhole =
          victim !== 'the agents' || ['after complete.json', 'in the command after', 'queued'].includes(state);
        const expected = isWhole
          ? { status: 'success', cleanup: null }
          : { status: 'failed', cleanup: state === 'in the command before' ? null : { status: 'done' } };
        await expect.poll(() => api.getRun(job.id, runId, admin), state).toMatchObject(expected);
        const ids = isWhole ? [old, runId] : [old];
        expect([(await job.list({})).sort(), fs.readdirSync(`${dav.root}/${job.id}`)], state).toEqual([ids, ids]);
        expect(fs.readFileSync(marks, 'utf8').split(runId), `the command after, ${state}`).toHaveLength(2);
      }
      await Promise.all(
        runs.map(async ({ job }) => {
          for (const id of await job.list()) expect((await job.verify(id)).status).toBe('succeeded');
        }),
      );
      for (const status of ['queued', 'running'] as const)
        expect((await api.listOperations({ status }, admin)).items).toEqual([]);
    } finally {
      scratch.remove();
      proxy.stop();
      await Promise.all([...agents.map((agent) => agent.dispose()), hub.dispose(), dav.stop()]);
    }
  });
}

test('a restore whose agent is killed leaves the destination as it was', async () => {
  const [hub, dav, scratch] = [await HubProcess.start(), await startWebdav('nginx'), new Scratch()];
  const [proxy, agent] = [await startFaultProxy(dav.url), await AgentProcess.enroll(hub.admin)];
  try {
    for (const name of ['a', 'b']) scratch.write(`source/${name}`, seededBytes(name, 4e6));
    await api.saveSecret(agent.hostId, 'dav', DAV_LOGIN, hub.admin);
    const job = await BackupJob.create(
      hub.admin,
      agent.hostId,
      [scratch.path('source')],
      { type: 'webdav', base_url: proxy.url, secret_name: 'dav' },
      { split_bytes: 7e6 },
    );
    const [runId, edited] = [await job.backUp(), scratch.write('source/a', 'edited')];
    proxy.fault = ({ url }, pass) => (url!.endsWith('part000002') ? new Promise(() => {}) : pass());
    const { operation_id: id } = await api.restoreSnapshot(
      job.id,
      runId,
      { dest_dir: '/', overwrite: true },
      hub.admin,
    );
    await eventually('staged files', () => fs.readdirSync(scratch.path('source')).length === 4);
    await agent.stop('SIGKILL');
    await agent.start();
    expect((await finished(hub.admin, id)).error?.code).toBe('interrupted');
    expect([fs.readdirSync(scratch.path('source')), fs.readFileSync(edited, 'utf8')]).toEqual([['a', 'b'], 'edited']);
    expect(await job.snapshot(runId)).toMatchObject({ status: 'present', in_use: false });
  } finally {
    scratch.remove();
    proxy.stop();
    await Promise.all([agent.dispose(), hub.dispose(), dav.stop()]);
  }
});
