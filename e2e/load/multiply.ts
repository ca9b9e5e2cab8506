import { createHash, randomUUID } from 'node:crypto';
import { HubProcess } from '@hostkeep/testing';
import { DataSource } from 'typeorm';

/** Each table that a scanned host has rows in, parents first. */
const TABLES = [
  'hosts',
  'operations',
  'operation_log_lines',
  'service_scans',
  'services',
  'host_update_settings',
  'host_update_states',
  'update_snapshots',
  'executions',
  'raw_artifacts',
  'apt_planned_packages',
  'important_messages',
];
const IDS = ['id', 'host_id', 'operation_id', 'execution_id', 'snapshot_id', 'token_hash', 'hostname'];

/**
 * Stores each host of a stopped hub that many times, with all its rows, and gives the copies' credentials.
 * Enrolling and scanning them one by one would take a quarter of an hour.
 */
export async function multiplyHosts(hub: HubProcess, times: number) {
  const url = hub.env.HOSTKEEP_DATABASE_URL;
  const source = await new DataSource(
    url ? { type: 'postgres', url } : { type: 'sqlite', database: hub.scratch.path('data/hostkeep.sqlite') },
  ).initialize();
  const copies = Array.from({ length: times - 1 }, (_, index) => `SELECT '-${index + 1}' AS suffix`).join(
    ' UNION ALL ',
  );
  const credentials: { host_id: string; token: string }[] = [];
  await source.transaction(async (manager) => {
    for (const table of times > 1 ? TABLES : []) {
      const names = (await manager.queryRunner!.getTable(table))!.columns.map(({ name }) => name);
      const values = names.map((name) => `"${name}"${IDS.includes(name) ? ' || suffix' : ''}`);
      await manager.query(
        `INSERT INTO ${table} ("${names.join('", "')}") SELECT ${values} FROM ${table}, (${copies}) copies`,
      );
    }
    await manager.query(
      `UPDATE pending_updates SET hosts = hosts * ${times}, upgrade_hosts = upgrade_hosts * ${times}`,
    );
    const hosts: { id: string; token_hash: string }[] = await manager.query('SELECT id, token_hash FROM hosts');
    for (const [index, { id, token_hash: old }] of hosts.entries()) {
      // As in a fleet that has run for a while, the next scans of services are spread over their 8 minutes.
      const scannedAt = new Date(Date.now() - (index / hosts.length) * 480_000).toISOString();
      await manager.query(`UPDATE service_scans SET attempted_at = '${scannedAt}' WHERE host_id = '${id}'`);
      if (!/-\d+$/.test(old)) continue;
      const token = randomUUID();
      await manager.query(
        `UPDATE hosts SET token_hash = '${createHash('sha256').update(token).digest('hex')}' WHERE id = '${id}'`,
      );
      credentials.push({ host_id: id, token });
    }
  });
  // PostgreSQL would do this by itself within minutes.
  if (url) await source.query('VACUUM ANALYZE');
  await source.destroy();
  return credentials;
}
