import type { MigrationInterface, QueryRunner, Table } from 'typeorm';
import { table } from './table-builder';

const tables = (): Table[] => [
  table('audit_entries', {
    columns: {
      id: 'text',
      at: 'text',
      actor_type: 'text',
      actor_name: 'text',
      ip: 'text?',
      action: 'text',
      target_type: 'text?',
      target_id: 'text?',
      target_name: 'text?',
      details: 'text',
    },
    primaryKey: ['id'],
    indexes: { audit_entries_action: ['action', 'id'] },
  }),
  table('users', {
    columns: {
      id: 'text',
      username: 'text',
      password_hash: 'text',
      role: 'text',
      created_at: 'text',
      last_login_at: 'text?',
    },
    primaryKey: ['id'],
    indexes: { users_username: { columnNames: ['username'], isUnique: true } },
  }),
  table('sessions', {
    columns: { token_hash: 'text', user_id: 'text', expires_at: 'text' },
    primaryKey: ['token_hash'],
    belongsTo: { user_id: 'users' },
    indexes: { sessions_user: ['user_id'] },
  }),
  table('api_tokens', {
    columns: {
      id: 'text',
      token_hash: 'text',
      name: 'text',
      role: 'text',
      user_id: 'text?',
      created_by: 'text',
      created_at: 'text',
      expires_at: 'text?',
      last_used_at: 'text?',
    },
    primaryKey: ['id'],
    belongsTo: { user_id: 'users' },
    indexes: { api_tokens_hash: { columnNames: ['token_hash'], isUnique: true } },
  }),
  table('setup_tokens', { columns: { token_hash: 'text', expires_at: 'text' }, primaryKey: ['token_hash'] }),
  table('login_attempts', { columns: { key: 'text', count: 'integer', resets_at: 'text' }, primaryKey: ['key'] }),
  table('hosts', {
    columns: {
      id: 'text',
      hostname: 'text',
      token_hash: 'text',
      tags: 'text',
      accepts: 'text',
      agent_version: 'text',
      os: 'text',
      arch: 'text',
      os_name: 'text',
      connection_id: 'text?',
      last_seen_at: 'text?',
      created_at: 'text',
    },
    primaryKey: ['id'],
    indexes: { hosts_token: { columnNames: ['token_hash'], isUnique: true }, hosts_hostname: ['hostname', 'id'] },
  }),
  table('enrollment_tokens', {
    columns: { token_hash: 'text', tags: 'text', expires_at: 'text' },
    primaryKey: ['token_hash'],
  }),
  table('operations', {
    columns: {
      id: 'text',
      host_id: 'text',
      kind: 'text',
      lane: 'text?',
      status: 'text',
      subject: 'text',
      params: 'text',
      reason: 'text?',
      requested_by: 'text',
      cancel_requested: 'boolean',
      progress: 'text?',
      error: 'text?',
      result: 'text?',
      created_at: 'text',
      started_at: 'text?',
      accepted_at: 'text?',
      progressed_at: 'text?',
      finished_at: 'text?',
    },
    primaryKey: ['id'],
    belongsTo: { host_id: 'hosts' },
    indexes: {
      operations_host: ['host_id', 'id'],
      operations_status: ['status', 'id'],
      operations_one_per_lane: { columnNames: ['host_id', 'lane'], isUnique: true, where: `status = 'running'` },
    },
  }),
  table('operation_log_lines', {
    columns: { operation_id: 'text', seq: 'integer', at: 'text', level: 'text', text: 'text' },
    primaryKey: ['operation_id', 'seq'],
    belongsTo: { operation_id: 'operations' },
  }),
];

export class Foundation1797724800000 implements MigrationInterface {
  readonly name = 'Foundation1797724800000';

  async up(runner: QueryRunner): Promise<void> {
    for (const created of tables()) await runner.createTable(created);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables().reverse()) await runner.dropTable(name);
  }
}
