import { type MigrationInterface, type QueryRunner, type Table } from 'typeorm';
import { table } from './table-builder';

const tables = (): Table[] => [
  table('node_secrets', {
    columns: { node_id: 'text', name: 'text', type: 'text', sealed: 'text', recipient: 'text?', updated_at: 'bigint', updated_by: 'text' },
    primaryKey: ['node_id', 'name'],
  }),
  table('jobs', {
    columns: {
      id: 'text', name: 'text', node_id: 'text', spec_json: 'text', schedule: 'text?', schedule_timezone: 'text',
      next_run_at: 'bigint?', due_at: 'bigint?', is_overdue: 'boolean', collapse: 'text?', revision: 'integer',
      created_at: 'bigint', updated_at: 'bigint', deleted_at: 'bigint?',
    },
    primaryKey: ['id'],
    indexes: { jobs_name: ['name', 'id'], jobs_next_run: ['next_run_at'], jobs_node: ['node_id'] },
  }),
  table('runs', {
    columns: {
      id: 'text', job_id: 'text', node_id: 'text', status: 'text', origin: 'text', requested_by: 'text', operation_id: 'text?',
      target_snapshot_json: 'text', started_at: 'bigint', ended_at: 'bigint?', error: 'text?', summary_json: 'text?',
    },
    primaryKey: ['id'],
    belongsTo: { job_id: 'jobs' },
    indexes: {
      runs_job: ['job_id', 'started_at', 'id'],
      runs_operation: ['operation_id'],
      runs_one_active: { columnNames: ['job_id'], isUnique: true, where: `status = 'running'` },
    },
  }),
  table('run_artifacts', {
    columns: {
      run_id: 'text', job_id: 'text', node_id: 'text', target_type: 'text', target_snapshot_json: 'text', artifact_format: 'text',
      status: 'text', created_at: 'bigint', ended_at: 'bigint', pinned_at: 'bigint?', pinned_by_user_id: 'text?', pinned_by: 'text?',
      deleted_at: 'bigint?', deleted_by_user_id: 'text?', deleted_by: 'text?', delete_reason: 'text?',
      source_files: 'bigint?', source_dirs: 'bigint?', source_bytes: 'bigint?', transfer_bytes: 'bigint', problem_count: 'bigint',
      sources: 'text', manifest_hash: 'text', recipient: 'text?', is_collapsed: 'boolean', verified_at: 'bigint?',
      last_error_kind: 'text?', last_error: 'text?', last_attempt_at: 'bigint?',
    },
    primaryKey: ['run_id'],
    belongsTo: { run_id: 'runs' },
    indexes: {
      idx_run_artifacts_job_status: ['job_id', 'status', 'ended_at', 'run_id'],
      idx_run_artifacts_job_ended: ['job_id', 'ended_at', 'run_id'],
      idx_run_artifacts_node_status: ['node_id', 'status'],
      idx_run_artifacts_pinned: { columnNames: ['job_id', 'ended_at', 'run_id'], where: 'pinned_at IS NOT NULL' },
    },
  }),
  table('snapshot_uses', {
    columns: { operation_id: 'text', run_id: 'text', job_id: 'text', relay_token_hash: 'text?' },
    primaryKey: ['operation_id'],
    belongsTo: { operation_id: 'operations' },
    indexes: { snapshot_uses_run: ['run_id'] },
  }),
  table('artifact_delete_tasks', {
    columns: {
      run_id: 'text', job_id: 'text', node_id: 'text', target_type: 'text', target_snapshot_json: 'text', status: 'text',
      origin: 'text', reason: 'text?', requested_by: 'text', requested_by_user_id: 'text?', prior_status: 'text?',
      may_be_partial: 'boolean', waiting_for: 'text?', operation_id: 'text?', attempts: 'integer',
      created_at: 'bigint', updated_at: 'bigint', first_attempt_at: 'bigint?', last_attempt_at: 'bigint?', next_attempt_at: 'bigint',
      last_error_kind: 'text?', last_error: 'text?', ignored_at: 'bigint?', ignored_by_user_id: 'text?', ignore_reason: 'text?',
    },
    primaryKey: ['run_id'],
    belongsTo: { run_id: 'runs' },
    indexes: {
      idx_artifact_delete_tasks_status_next_attempt: ['status', 'next_attempt_at'],
      idx_artifact_delete_tasks_job_id: ['job_id', 'created_at'],
      idx_artifact_delete_tasks_node_id: ['node_id', 'status', 'next_attempt_at'],
      idx_artifact_delete_tasks_operation: ['operation_id'],
    },
  }),
  table('artifact_delete_events', {
    columns: { run_id: 'text', seq: 'integer', ts: 'bigint', level: 'text', kind: 'text', message: 'text', fields_json: 'text?' },
    primaryKey: ['run_id', 'seq'],
    belongsTo: { run_id: 'artifact_delete_tasks.run_id' },
  }),
  table('retention_defaults', { columns: { id: 'text', policy: 'text' }, primaryKey: ['id'] }),
  table('retention_previews', {
    columns: { job_id: 'text', shown_to: 'text', id: 'text', policy: 'text', run_ids: 'text', created_at: 'bigint' },
    primaryKey: ['job_id', 'shown_to'],
    belongsTo: { job_id: 'jobs' },
  }),
];

export class Snapshots1797724800005 implements MigrationInterface {
  readonly name = 'Snapshots1797724800005';

  async up(runner: QueryRunner): Promise<void> {
    for (const created of tables()) await runner.createTable(created);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables().reverse()) await runner.dropTable(name);
  }
}
