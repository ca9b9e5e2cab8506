import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as api from '@hostkeep/api-client';
import { aptScan, aptUpdate, createDatabase, finished, scriptAction, ScriptedAgent } from '@hostkeep/testing';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { dbCommand } from '../../src/cli/db-command';
import { agedJob } from '../support/backups';
import { TestHub, useHub } from '../support/test-hub';

const KEY = { HOSTKEEP_SECRET_KEY: 'ab'.repeat(32) };
const lite = useHub({ ...KEY, HOSTKEEP_DATABASE_URL: '' });
const file = (name: string) => lite.scratch.path(name);
let jobId: string;

async function emptyHub(database: 'sqlite' | 'postgres') {
  const url = database === 'postgres' ? await createDatabase(inject('postgresUrl')) : '';
  const hub = await new TestHub().configure({ ...KEY, HOSTKEEP_DATABASE_URL: url });
  onTestFinished(() => hub.dispose());
  return hub;
}

/** What a user would miss. */
async function view({ admin }: TestHub) {
  const [{ id: hostId }] = (await api.listHosts({ q: 'wëb' }, admin)).items as [api.HostDto];
  return {
    snapshots: await api.listSnapshots(jobId, { limit: 200 }, admin),
    scan: await api.getUpdateSnapshot(hostId, admin),
    pending: await api.listPendingUpdates({ limit: 200 }, admin),
    users: await api.listUsers({}, admin),
  };
}

describe('a backup', () => {
  it('is taken beside a running hub, and comes back whole on SQLite and on PostgreSQL', async () => {
    const { job } = await agedJob(
      lite,
      Array.from({ length: 230 }, (_, age) => age),
    );
    jobId = job.id;
    await api.pinSnapshot(job.id, await job.backUp(), lite.admin);
    const agent = await (await ScriptedAgent.enroll(lite.admin, `wëb "1"\u2028\n`.trim())).connect();
    await scriptAction(lite.admin, agent, 'apt_update_analyze', aptScan([aptUpdate('vim')]), "it's \\ 日本語\u2028");
    await lite.newUser('ada', 'admin');
    const expected = await view(lite);
    expect(await lite.command(dbCommand, 'backup', file('one.gz'))).toMatch(/Wrote \d{3,} rows/);
    expect(statSync(file('one.gz')).mode & 0o777).toBe(0o600);
    await expect(lite.command(dbCommand, 'backup', file('one.gz'))).rejects.toThrow('exists already');

    const [postgres, sqlite] = [await emptyHub('postgres'), await emptyHub('sqlite')];
    await postgres.command(dbCommand, 'restore', file('one.gz'));
    await postgres.command(dbCommand, 'backup', file('two.gz'));
    await sqlite.command(dbCommand, 'restore', file('two.gz'));
    for (const hub of [postgres, sqlite]) {
      await hub.restart();
      expect(await view(hub)).toEqual(expected);
      await hub.signIn('ada');
    }
    await expect(postgres.command(dbCommand, 'restore', file('one.gz'))).rejects.toThrow('tables already');
    await expect(sqlite.command(dbCommand, 'restore', file('one.gz'), '--replace')).rejects.toThrow(
      'in use by a running hub',
    );
    await sqlite.running.close();
    await expect(sqlite.command(dbCommand, 'restore', file('one.gz'))).rejects.toThrow('--replace');
    const aside = /is in (.*)\.$/.exec(await sqlite.command(dbCommand, 'restore', file('one.gz'), '--replace'))![1]!;
    expect(readdirSync(aside)).toContain('hostkeep.sqlite');
  });

  const edited = (edit: (text: string) => string) => (bytes: Buffer) => gzipSync(edit(gunzipSync(bytes).toString()));
  it.each([
    ['cut short', (bytes: Buffer) => bytes.subarray(0, -500), 'is damaged'],
    ['without its end', edited((text) => text.replace(/\{"totals.*\n/, '')), 'ends early'],
    ['with a changed value', edited((text) => text.replace('"ada"', '"eve"')), 'checksums do not agree'],
    ['with a row missing', edited((text) => text.replace(/(\{"table":"sessions".*\n).*\n/, '$1')), 'sessions differs'],
    [
      'from a newer version',
      edited((text) => text.replace('"migrations":[', '"migrations":["Later1",')),
      'newer Hostkeep',
    ],
    ['that is something else', () => Buffer.from('hello'), 'not a file that'],
  ])('%s is refused, and leaves nothing behind', async (_, damage, message) => {
    writeFileSync(file('bad.gz'), damage(readFileSync(file('one.gz'))));
    for (const hub of [await emptyHub('postgres'), await emptyHub('sqlite')]) {
      await expect(hub.command(dbCommand, 'restore', file('bad.gz'))).rejects.toThrow(message);
      await expect(hub.command(dbCommand, 'backup', file('none.gz'))).rejects.toThrow(/no (Hostkeep )?database/);
    }
  });

  it('does not start again what was waiting when it was taken', async () => {
    const agent = await (await ScriptedAgent.enroll(lite.admin, 'busy')).connect();
    const start = async () => (await api.startAction(agent.hostId, { action: 'apt_clean' }, lite.admin)).operation_id;
    const ids = [await start(), await start()];
    await lite.command(dbCommand, 'backup', file('busy.gz'));
    const hub = await emptyHub('sqlite');
    await hub.command(dbCommand, 'restore', file('busy.gz'));
    await hub.restart();
    const again = await new ScriptedAgent(hub.url, agent.hostId, agent.token, 'busy').connect();
    for (const id of ids) expect((await finished(hub.admin, id)).status).toBe('cancelled');
    expect(again.received.filter(({ type }) => type.startsWith('command'))).toEqual([]);
  });
});

it('a copy to PostgreSQL wants the hub stopped, and then gives the same hub', async () => {
  const [expected, { settings }] = [await view(lite), await emptyHub('postgres')];
  await expect(lite.command(dbCommand, 'copy', '--to', settings.databaseUrl!)).rejects.toThrow(
    'in use by a running hub',
  );
  await lite.running.close();
  lite.settings.databaseUrl = settings.databaseUrl;
  expect(await lite.command(dbCommand, 'copy')).toMatch(/Copied \d{3,} rows/);
  await lite.restart();
  expect(await view(lite)).toEqual(expected);
  expect((await api.getHost('hub', lite.admin)).online).toBe(true);
});
