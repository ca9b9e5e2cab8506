import { type MigrationInterface, type QueryRunner, type Table } from 'typeorm';
import { table } from './table-builder';

const tables = (): Table[] => [
  table('ota_releases', {
    columns: {
      id: 'text',
      version: 'text',
      package_name: 'text',
      package_size: 'bigint',
      package_md5: 'text',
      package_sha256: 'text?',
      package_signature: 'text?',
      sealed_url: 'text?',
      location: 'text?',
      modules: 'text?',
      warnings: 'text',
      created_at: 'text',
      created_by: 'text',
      last_used_at: 'text',
      expired_at: 'text?',
    },
    primaryKey: ['id'],
  }),
  table('ota_rollouts', {
    columns: {
      id: 'text',
      release_id: 'text',
      version: 'text',
      status: 'text',
      tags: 'text',
      batch_size: 'integer',
      download_first: 'boolean',
      reinstall: 'boolean',
      started_at: 'text',
      started_by: 'text',
      confirmed_at: 'text?',
      confirmed_by: 'text?',
      installing_since: 'text?',
      expires_at: 'text',
      halted_reason: 'text?',
      completed_at: 'text?',
    },
    primaryKey: ['id'],
    indexes: { ota_rollouts_status: ['status', 'id'] },
  }),
  table('ota_rollout_devices', {
    columns: {
      rollout_id: 'text',
      host_id: 'text',
      seq: 'integer',
      from_version: 'text?',
      status: 'text',
      activity: 'text?',
      is_downloaded: 'boolean',
      retries: 'integer',
      operation_id: 'text?',
      error: 'text?',
    },
    primaryKey: ['rollout_id', 'host_id'],
    belongsTo: { rollout_id: 'ota_rollouts', host_id: 'hosts' },
    indexes: {
      ota_rollout_devices_operation: ['operation_id'],
      ota_rollout_devices_host: ['host_id'],
      ota_rollout_devices_activity: ['activity'],
    },
  }),
  table('ota_installs', {
    columns: {
      id: 'text',
      host_id: 'text',
      install_id: 'text',
      version: 'text',
      package_md5: 'text',
      is_partial: 'boolean',
      installed_at: 'text',
    },
    primaryKey: ['id'],
    belongsTo: { host_id: 'hosts' },
    indexes: {
      ota_installs_host: ['host_id', 'id'],
      ota_installs_once: { columnNames: ['host_id', 'install_id'], isUnique: true },
    },
  }),
];

export class Ota1797724800003 implements MigrationInterface {
  readonly name = 'Ota1797724800003';

  async up(runner: QueryRunner): Promise<void> {
    for (const created of tables()) await runner.createTable(created);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables().reverse()) await runner.dropTable(name);
  }
}
