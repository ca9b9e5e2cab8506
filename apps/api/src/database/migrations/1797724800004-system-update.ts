import { type MigrationInterface, type QueryRunner, type Table } from 'typeorm';
import { table } from './table-builder';

const tables = (): Table[] => [
  table('ssh_hosts', {
    columns: {
      host_id: 'text',
      address: 'text',
      port: 'integer',
      username: 'text',
      auth: 'text',
      sealed_credentials: 'text',
      host_key_type: 'text?',
      host_key_fingerprint: 'text',
      failure: 'text?',
    },
    primaryKey: ['host_id'],
    belongsTo: { host_id: 'hosts' },
  }),
  table('host_update_settings', {
    columns: {
      host_id: 'text',
      apt_proxy_mode: 'text',
      sealed_apt_proxy: 'text?',
      inactivity_timeout: 'integer',
      compose_roots: 'text',
      compose_scan_depth: 'integer',
      enabled_stacks: 'text',
      ignored_stacks: 'text',
      reboot_wait_seconds: 'integer',
      last_reboot_seconds: 'integer?',
      scan_requested_at: 'text?',
    },
    primaryKey: ['host_id'],
    belongsTo: { host_id: 'hosts' },
  }),
  table('update_snapshots', {
    columns: {
      id: 'text',
      host_id: 'text',
      kind: 'text?',
      schema_version: 'integer',
      status: 'text',
      checked_at: 'text',
      payload_json: 'text',
      important_json: 'text',
    },
    primaryKey: ['id'],
    belongsTo: { host_id: 'hosts' },
    indexes: { update_snapshots_host: ['host_id', 'id'] },
  }),
  table('host_update_states', {
    columns: {
      host_id: 'text',
      snapshot_id: 'text',
      status: 'text',
      os_family: 'text',
      updates: 'integer',
      security_updates: 'integer',
      docker_updates: 'integer',
      reboot_required: 'boolean',
      has_docker: 'boolean',
      checked_at: 'text',
    },
    primaryKey: ['host_id'],
    belongsTo: { host_id: 'hosts' },
  }),
  table('executions', {
    columns: {
      id: 'text',
      host_id: 'text',
      action: 'text',
      mode: 'text',
      status: 'text',
      schema_version: 'integer',
      started_at: 'text',
      finished_at: 'text',
      error_kind: 'text?',
      error_message: 'text?',
      exit_code: 'integer?',
      result_json: 'text',
      important_json: 'text',
    },
    primaryKey: ['id'],
    belongsTo: { host_id: 'hosts' },
    indexes: { executions_host: ['host_id', 'id'], executions_finished: ['finished_at'] },
  }),
  table('raw_artifacts', {
    columns: { execution_id: 'text', kind: 'text', content: 'text', created_at: 'text' },
    primaryKey: ['execution_id', 'kind'],
    belongsTo: { execution_id: 'executions' },
    indexes: { raw_artifacts_age: ['kind', 'created_at'] },
  }),
  table('apt_planned_packages', {
    columns: {
      host_id: 'text',
      seq: 'integer',
      name: 'text',
      arch: 'text?',
      mode: 'text',
      operation: 'text',
      current_version: 'text?',
      target_version: 'text',
      origin: 'text?',
      os_family: 'text',
      priority: 'text',
      dedup_key: 'text',
    },
    primaryKey: ['host_id', 'seq'],
    belongsTo: { host_id: 'hosts' },
    indexes: { apt_planned_packages_order: ['priority', 'dedup_key'], apt_planned_packages_key: ['dedup_key'] },
  }),
  table('docker_compose_stacks', {
    columns: {
      host_id: 'text',
      seq: 'integer',
      name: 'text',
      working_dir: 'text',
      status: 'text',
      detected_by: 'text?',
    },
    primaryKey: ['host_id', 'seq'],
    belongsTo: { host_id: 'hosts' },
  }),
  table('docker_stack_services', {
    columns: {
      host_id: 'text',
      seq: 'integer',
      stack: 'text',
      service_name: 'text',
      image: 'text',
      status: 'text?',
      current_image_id: 'text?',
      current_digest: 'text?',
      current_version: 'text?',
      candidate_image_id: 'text?',
      candidate_digest: 'text?',
      candidate_version: 'text?',
      dedup_key: 'text?',
    },
    primaryKey: ['host_id', 'seq'],
    belongsTo: { host_id: 'hosts' },
    indexes: { docker_stack_services_key: ['dedup_key'] },
  }),
  table('apt_applied_packages', {
    columns: {
      execution_id: 'text',
      seq: 'integer',
      name: 'text',
      arch: 'text?',
      from_version: 'text?',
      to_version: 'text?',
      operation: 'text',
      dedup_key: 'text',
    },
    primaryKey: ['execution_id', 'seq'],
    belongsTo: { execution_id: 'executions' },
    indexes: { apt_applied_packages_name: ['name'] },
  }),
  table('apt_errors', {
    columns: {
      execution_id: 'text',
      seq: 'integer',
      kind: 'text',
      severity: 'text',
      message: 'text',
      important_lines_json: 'text',
      remediation: 'text?',
    },
    primaryKey: ['execution_id', 'seq'],
    belongsTo: { execution_id: 'executions' },
  }),
  table('docker_image_events', {
    columns: {
      execution_id: 'text',
      seq: 'integer',
      stack: 'text?',
      service_name: 'text?',
      image_ref: 'text?',
      from_image_id: 'text?',
      to_image_id: 'text?',
      operation: 'text',
      bytes_reclaimed: 'bigint',
      dedup_key: 'text?',
    },
    primaryKey: ['execution_id', 'seq'],
    belongsTo: { execution_id: 'executions' },
  }),
  table('important_messages', {
    columns: {
      execution_id: 'text',
      seq: 'integer',
      source: 'text',
      category: 'text',
      package_name: 'text?',
      message: 'text',
    },
    primaryKey: ['execution_id', 'seq'],
    belongsTo: { execution_id: 'executions' },
  }),
  table('action_requests', {
    columns: {
      id: 'text',
      host_id: 'text',
      action: 'text',
      params: 'text',
      reason: 'text',
      requested_by: 'text',
      status: 'text',
      created_at: 'text',
      expires_at: 'text',
      decided_by: 'text?',
      decided_at: 'text?',
      execution_id: 'text?',
    },
    primaryKey: ['id'],
    belongsTo: { host_id: 'hosts' },
    indexes: { action_requests_status: ['status', 'id'], action_requests_host: ['host_id'] },
  }),
];

export class SystemUpdate1797724800004 implements MigrationInterface {
  readonly name = 'SystemUpdate1797724800004';

  async up(runner: QueryRunner): Promise<void> {
    // On SQLite, TypeORM's own way would copy the table that every other one refers to.
    await runner.query(`ALTER TABLE "hosts" ADD COLUMN "transport" text NOT NULL DEFAULT ('agent')`);
    for (const created of tables()) await runner.createTable(created);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables().reverse()) await runner.dropTable(name);
    await runner.query('ALTER TABLE "hosts" DROP COLUMN "transport"');
  }
}
