import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as api from '@hostkeep/api-client';
import { aptScan, aptUpdate, eventually, refusal, scriptAction, ScriptedAgent, serviceFacts } from '@hostkeep/testing';
import { DataSource } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { resetPasswordCommand } from '../src/cli/reset-password-command';
import { createDataSource } from '../src/database/data-source';
import { MIGRATIONS } from '../src/database/migrations/index';
import { Tally } from '../src/database/transfer/contents';
import { withContents } from '../src/database/transfer/read-database';
import { ENTITIES } from '../src/entities';
import { useHub } from './support/test-hub';

const hub = useHub({ HOSTKEEP_HUB_HOST: 'off' });

async function whileStopped(work: (source: DataSource) => Promise<unknown>) {
  await hub.running.close();
  const source = await createDataSource(hub.settings, ENTITIES).initialize();
  await work(source).finally(() => source.destroy());
}

describe('a start', () => {
  it('migrates what is stored, and on SQLite saves a copy first', async () => {
    const agent = await (await ScriptedAgent.enroll(hub.admin, 'old')).connect();
    await scriptAction(
      hub.admin,
      agent,
      'apt_update_analyze',
      aptScan([aptUpdate('vim'), aptUpdate('vim', { arch: 'i386' })]),
    );
    const pending = await api.listPendingUpdates({}, hub.admin);
    expect(pending.items).toMatchObject([{ name: 'vim', hosts: 1 }]);
    await whileStopped(async (source) => {
      for (let left = MIGRATIONS.length; left > 7; left--) await source.undoLastMigration();
    });
    await hub.restart();
    expect(await api.listPendingUpdates({}, hub.admin)).toEqual(pending);
    const copies = readdirSync(hub.settings.dataDir).filter((name) => name.startsWith('hostkeep-before'));
    expect(copies).toEqual(hub.settings.databaseUrl ? [] : ['hostkeep-before-1797724800007.sqlite']);
    for (const name of copies) {
      const place = { databaseUrl: null, dataDir: hub.scratch.path('copy') };
      hub.scratch.write('copy/hostkeep.sqlite', readFileSync(join(hub.settings.dataDir, name)));
      const found = await withContents(place, async ({ migrations, batches }) => [
        migrations.length,
        (await Tally.of(batches)).totals.hosts!.rows,
      ]);
      expect(found).toEqual([7, 1]);
    }
  });

  it('refuses a database from a newer version', async () => {
    await hub.sql(`INSERT INTO migrations (timestamp, name) VALUES (9999999999999, 'Later9999999999999')`);
    await expect(hub.restart()).rejects.toThrow(/newer Hostkeep.*Later9999999999999/);
    await whileStopped((source) => source.query(`DELETE FROM migrations WHERE name LIKE 'Later%'`));
    await hub.restart();
  });
});

it('a stop says that it is not ready, and answers the requests that have begun', async () => {
  const agent = await (await ScriptedAgent.enroll(hub.admin, 'slow')).connect();
  await api.listHostServices({ host: agent.hostId, refresh: true }, hub.admin);
  expect(await api.getReadiness(hub.anonymous)).toEqual({ status: 'ok' });
  let open!: (value?: unknown) => void;
  [agent.gate, agent.received, agent.services] = [
    new Promise((resolve) => (open = resolve)),
    [],
    [serviceFacts('late', null, null)],
  ];
  const request = api.listHostServices({ host: agent.hostId, refresh: true }, hub.admin);
  await agent.next('query.service_inventory');
  hub.settings.drainDelayMs = 2_000;
  const closed = hub.running.close();
  expect(await refusal(api.getReadiness(hub.anonymous))).toMatchObject({ status: 503, code: 'draining' });
  await eventually('the port to close', () =>
    fetch(`${hub.url}/healthz`).then(
      () => false,
      () => true,
    ),
  );
  open();
  expect((await request).services).toMatchObject([{ slug: 'late' }]);
  await closed;
  expect((await agent.closed).code).toBe(1001);
  hub.settings.drainDelayMs = 0;
  await hub.restart();
});

it('a lost password is reset from the command line, beside a running hub', async () => {
  const { session } = await hub.newUser('ada', 'admin');
  for (let tries = 0; tries < 5; tries++) await refusal(hub.signIn('ada', 'not this one'));
  await expect(hub.command(resetPasswordCommand, 'root')).rejects.toThrow('The admins are: ada.');
  const password = /^ {2}(\S+)$/m.exec(await hub.command(resetPasswordCommand, ' Ada'))![1]!;
  expect((await refusal(api.getIdentity(session))).status).toBe(401);
  expect(await api.getIdentity(await hub.signIn('ada', password))).toMatchObject({ role: 'admin' });
  const { items } = await api.listAudit({ action: 'user.updated' }, hub.admin);
  expect(items).toMatchObject([{ actor_name: 'command line', details: { password_changed: true } }]);
});
