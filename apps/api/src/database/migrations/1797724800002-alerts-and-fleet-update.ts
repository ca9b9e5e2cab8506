import { type MigrationInterface, type QueryRunner, type Table } from 'typeorm';
import { table } from './table-builder';

const tables = (): Table[] => [
  table('alerts', {
    columns: {
      id: 'text',
      kind: 'text',
      host_id: 'text?',
      dedup_key: 'text',
      status: 'text',
      message: 'text',
      link: 'text',
      count: 'integer',
      raised_at: 'text',
      last_raised_at: 'text',
      acknowledged_at: 'text?',
      acknowledged_by: 'text?',
      resolved_at: 'text?',
      resolved_by: 'text?',
    },
    primaryKey: ['id'],
    belongsTo: { host_id: 'hosts' },
    indexes: {
      alerts_one_unresolved: { columnNames: ['dedup_key'], isUnique: true, where: 'resolved_at IS NULL' },
      alerts_status: ['status', 'id'],
      alerts_host: ['host_id', 'id'],
    },
  }),
  table('notification_channels', {
    columns: {
      id: 'text',
      name: 'text',
      type: 'text',
      enabled: 'boolean',
      destination: 'text',
      sealed_settings: 'text',
      last_sent_at: 'text?',
      last_error: 'text?',
    },
    primaryKey: ['id'],
  }),
  table('notification_deliveries', {
    columns: {
      id: 'text',
      channel_id: 'text',
      notice: 'text',
      attempts: 'integer',
      next_attempt_at: 'text',
      created_at: 'text',
    },
    primaryKey: ['id'],
    belongsTo: { channel_id: 'notification_channels' },
    indexes: { notification_deliveries_channel: ['channel_id', 'id'] },
  }),
  table('agent_updates', {
    columns: { host_id: 'text', operation_id: 'text', reconnected_version: 'text?' },
    primaryKey: ['host_id'],
    belongsTo: { host_id: 'hosts' },
  }),
  table('fleet_updates', {
    columns: {
      id: 'text',
      started_at: 'text',
      started_by_user_id: 'text?',
      started_by: 'text',
      target_version: 'text',
      status: 'text',
      batch_size: 'integer',
      tag: 'text?',
      current_host_id: 'text?',
      halted_reason: 'text?',
      completed_at: 'text?',
    },
    primaryKey: ['id'],
    indexes: { fleet_updates_one_running: { columnNames: ['status'], isUnique: true, where: `status = 'running'` } },
  }),
  table('fleet_update_hosts', {
    columns: {
      fleet_update_id: 'text',
      host_id: 'text',
      position: 'integer',
      from_version: 'text',
      status: 'text',
      job_id: 'text?',
      failed_reason: 'text?',
    },
    primaryKey: ['fleet_update_id', 'host_id'],
    belongsTo: { fleet_update_id: 'fleet_updates', host_id: 'hosts' },
    indexes: { fleet_update_hosts_job: ['job_id'], fleet_update_hosts_host: ['host_id'] },
  }),
];

export class AlertsAndFleetUpdate1797724800002 implements MigrationInterface {
  readonly name = 'AlertsAndFleetUpdate1797724800002';

  async up(runner: QueryRunner): Promise<void> {
    for (const created of tables()) await runner.createTable(created);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables().reverse()) await runner.dropTable(name);
  }
}
