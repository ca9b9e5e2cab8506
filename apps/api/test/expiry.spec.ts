import * as api from '@hostkeep/api-client';
import { aptScan, aptUpdate, scriptAction, ScriptedAgent, serviceFacts } from '@hostkeep/testing';
import { SchedulerRegistry } from '@nestjs/schedule';
import { expect, it } from 'vitest';
import { SYSTEM } from '../src/access/actor';
import { AlertsService } from '../src/alerts/alerts.service';
import { AuditService } from '../src/audit/audit.service';
import { newId, timestamp } from '../src/database/values';
import { appPackage, rollOut, upload } from './support/ota';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub();
const count = async (table: string) => Number((await hub.sql(`SELECT COUNT(*) AS total FROM ${table}`))[0].total);

/** By table, the time that its expiry goes by. */
const HISTORY = {
  audit_entries: 'at',
  operations: 'finished_at',
  executions: 'finished_at',
  alerts: 'resolved_at',
  fleet_updates: 'completed_at',
  ota_rollouts: 'completed_at',
  image_sightings: 'first_seen_at',
  failed_images: 'failed_at',
};

async function expireAll() {
  for (const name of hub.running.app.get(SchedulerRegistry).getCronJobs().keys())
    if (name.startsWith('expire.')) await hub.fire(name);
}

it('history goes when it is old, and what is open or still needed stays', async () => {
  const agent = await ScriptedAgent.enroll(hub.admin, 'web');
  agent.services = [serviceFacts('web', 'registry.test/web:1', 'old')];
  agent.registry.set('registry.test/web:1', 'new');
  await agent.connect();
  await api.listHostServices({ host: agent.hostId, refresh: true }, hub.admin);
  await hub.sql(`INSERT INTO image_sightings VALUES ('sha256:gone', '${timestamp()}')`);
  await hub.sql(
    `INSERT INTO failed_images (host_id, "user", unit, image_id, operation_id, failed_at) VALUES ('hub', 'root', 'a', 'sha256:gone', '', '${timestamp()}')`,
  );
  await scriptAction(hub.admin, agent, 'apt_update_analyze', aptScan([aptUpdate('vim')]), 'a line');
  await api.startFleetUpdate({}, hub.admin);
  await api.cancelOtaRollout(
    (await rollOut(hub, await upload(hub, appPackage('1')), { host_ids: [agent.hostId] })).id,
    hub.admin,
  );
  const alerts = hub.running.app.get(AlertsService);
  for (const kind of ['update_failed', 'ota_failed'] as const)
    await alerts.raise({ kind, hostId: 'hub', message: '', link: '' });
  await alerts.resolve('ota_failed', 'hub');
  // More than one batch.
  for (let index = 0; index < 450; index++) await hub.running.app.get(AuditService).record(SYSTEM, 'test', null);

  const counts = async () =>
    Object.fromEntries(await Promise.all(Object.keys(HISTORY).map(async (table) => [table, await count(table)])));
  const before = await counts();
  expect(Object.values(before)).not.toContain(0);
  await expireAll();
  expect(await counts()).toEqual(before);

  await hub.sql(`UPDATE operations SET finished_at = '${timestamp(-31 * 86_400_000)}' WHERE finished_at IS NOT NULL`);
  await expireAll();
  expect([await count('operation_log_lines'), await count('operations')]).toEqual([0, before.operations]);

  for (const [table, time] of Object.entries(HISTORY))
    await hub.sql(`UPDATE ${table} SET ${time} = '${LONG_AGO}' WHERE ${time} IS NOT NULL`);
  await expireAll();
  // The download that its host has yet to end, the open alert, and the image that is still on offer.
  const kept = { operations: 1, alerts: 1, image_sightings: 1 };
  expect(await counts()).toEqual({ ...Object.fromEntries(Object.keys(HISTORY).map((table) => [table, 0])), ...kept });
  expect((await api.getUpdateSnapshot(agent.hostId, hub.admin)).apt.count).toBe(1);
});

it("a device's history keeps its last 100 installs", async () => {
  const agent = await (await ScriptedAgent.enroll(hub.admin, 'device')).connect();
  for (let batch = 0; batch < 6; batch++) {
    const install = (_: unknown, index: number) => ({
      id: newId(),
      version: `${batch}.${index}`,
      package_md5: '0'.repeat(32),
      installed_at: LONG_AGO,
      is_partial: false,
    });
    agent.send('ota.installed', { installs: Array.from({ length: 20 }, install) });
  }
  await agent.flush();
  await expireAll();
  const { items } = await api.listOtaInstalls(agent.hostId, { limit: 200 }, hub.admin);
  expect([items.length, items[0]!.version, items.at(-1)!.version]).toEqual([100, '5.19', '1.0']);
});
