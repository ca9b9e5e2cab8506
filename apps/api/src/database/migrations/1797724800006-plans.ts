import { type MigrationInterface, type QueryRunner, type Table } from 'typeorm';
import { table } from './table-builder';

const tables = (): Table[] => [
  table('image_sightings', { columns: { image_id: 'text', first_seen_at: 'text' }, primaryKey: ['image_id'] }),
  table('plans', {
    columns: {
      id: 'text',
      name: 'text',
      spec: 'text',
      enabled: 'boolean',
      next_window_at: 'text?',
      created_at: 'text',
      updated_at: 'text',
    },
    primaryKey: ['id'],
    indexes: { plans_name: ['name', 'id'], plans_next_window: ['next_window_at'] },
  }),
  table('plan_runs', {
    columns: {
      id: 'text',
      plan_id: 'text',
      spec: 'text',
      status: 'text',
      cancel_requested: 'boolean',
      started_by: 'text',
      started_at: 'text',
      closes_at: 'text',
      finished_at: 'text?',
    },
    primaryKey: ['id'],
    belongsTo: { plan_id: 'plans' },
    indexes: {
      plan_runs_plan: ['plan_id', 'id'],
      plan_runs_one_active: { columnNames: ['plan_id'], isUnique: true, where: 'finished_at IS NULL' },
    },
  }),
  table('plan_run_hosts', {
    columns: {
      run_id: 'text',
      seq: 'integer',
      host_id: 'text',
      hostname: 'text',
      status: 'text',
      message: 'text?',
      steps: 'text',
      baseline: 'text?',
      started_at: 'text?',
      finished_at: 'text?',
    },
    primaryKey: ['run_id', 'seq'],
    belongsTo: { run_id: 'plan_runs' },
    indexes: {
      plan_run_hosts_one_at_a_time: { columnNames: ['host_id'], isUnique: true, where: `status = 'running'` },
    },
  }),
  table('pending_samples', {
    columns: { hour: 'text', updates: 'integer', security_updates: 'integer', service_updates: 'integer' },
    primaryKey: ['hour'],
  }),
];

export class Plans1797724800006 implements MigrationInterface {
  readonly name = 'Plans1797724800006';

  async up(runner: QueryRunner): Promise<void> {
    for (const created of tables()) await runner.createTable(created);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables().reverse()) await runner.dropTable(name);
  }
}
