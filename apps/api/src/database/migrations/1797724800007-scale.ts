import { type MigrationInterface, type QueryRunner, type Table, TableIndex } from 'typeorm';
import { table } from './table-builder';

const tables = (): Table[] => [
  table('hubs', {
    columns: { id: 'text', hostname: 'text', version: 'text', started_at: 'text' },
    primaryKey: ['id'],
  }),
  table('hub_messages', {
    columns: { hub_id: 'text', id: 'text', sealed_body: 'text' },
    primaryKey: ['hub_id', 'id'],
    belongsTo: { hub_id: 'hubs' },
  }),
  table('shared_values', { columns: { name: 'text', value: 'text' }, primaryKey: ['name'] }),
  table('ssh_journal_entries', {
    columns: { host_id: 'text', id: 'text', entry: 'text' },
    primaryKey: ['host_id', 'id'],
    belongsTo: { host_id: 'hosts' },
  }),
  table('pending_updates', {
    columns: {
      priority: 'text',
      dedup_key: 'text',
      name: 'text',
      os_family: 'text',
      current_version: 'text?',
      target_version: 'text',
      origin: 'text?',
      hosts: 'integer',
      upgrade_hosts: 'integer',
    },
    primaryKey: ['priority', 'dedup_key'],
  }),
];

const COLUMNS = [
  ['hosts', 'hub_id'],
  ['operations', 'log_expired_at'],
  ['raw_artifacts', 's3_key'],
];

const INDEXES: [table: string, name: string, columns: string[], where?: string][] = [
  ['hosts', 'hosts_hub', ['hub_id', 'hostname', 'id']],
  ['hosts', 'hosts_version', ['agent_version']],
  ['operations', 'operations_kind', ['kind', 'id']],
  ['operations', 'operations_active', ['host_id', 'id'], 'finished_at IS NULL'],
  ['operations', 'operations_finished', ['finished_at']],
  ['operations', 'operations_with_log', ['finished_at'], 'log_expired_at IS NULL'],
  ['raw_artifacts', 'raw_artifacts_not_in_s3', ['kind', 'created_at'], 's3_key IS NULL'],
  ['audit_entries', 'audit_entries_age', ['at']],
  ['alerts', 'alerts_kind', ['kind', 'id']],
  ['update_snapshots', 'update_snapshots_age', ['checked_at']],
  ['executions', 'executions_action', ['action', 'id']],
  ['executions', 'executions_status', ['status', 'id']],

  ['fleet_update_hosts', 'fleet_update_hosts_order', ['fleet_update_id', 'position']],
  ['fleet_update_hosts', 'fleet_update_hosts_status', ['fleet_update_id', 'status', 'position']],
  ['ota_rollout_devices', 'ota_rollout_devices_order', ['rollout_id', 'seq']],
  ['ota_rollout_devices', 'ota_rollout_devices_status', ['rollout_id', 'status', 'seq']],
];

export class Scale1797724800007 implements MigrationInterface {
  readonly name = 'Scale1797724800007';

  async up(runner: QueryRunner): Promise<void> {
    for (const created of tables()) await runner.createTable(created);
    for (const [name, column] of COLUMNS) await runner.query(`ALTER TABLE "${name}" ADD COLUMN "${column}" text`);
    for (const [owner, name, columnNames, where] of INDEXES)
      await runner.createIndex(owner, new TableIndex({ name, columnNames, where }));
    await runner.query('UPDATE hosts SET connection_id = NULL');
    await runner.query(`
      INSERT INTO pending_updates
        (priority, dedup_key, name, os_family, current_version, target_version, origin, hosts, upgrade_hosts)
      SELECT priority, dedup_key, MAX(name), MAX(os_family), MAX(current_version), MAX(target_version), MAX(origin),
        COUNT(DISTINCT host_id), COUNT(DISTINCT CASE WHEN operation = 'upgrade' THEN host_id END)
      FROM apt_planned_packages WHERE operation IN ('upgrade', 'hold') GROUP BY priority, dedup_key`);
    await runner.query('DROP INDEX "apt_planned_packages_order"');
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('CREATE INDEX "apt_planned_packages_order" ON "apt_planned_packages" ("priority", "dedup_key")');
    for (const [, name] of INDEXES) await runner.query(`DROP INDEX "${name}"`);
    for (const [name, column] of COLUMNS) await runner.query(`ALTER TABLE "${name}" DROP COLUMN "${column}"`);
    for (const { name } of tables().reverse()) await runner.dropTable(name);
  }
}
