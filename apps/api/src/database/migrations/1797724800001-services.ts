import type { MigrationInterface, QueryRunner, Table } from 'typeorm';
import { table } from './table-builder';

const unitKey = { host_id: 'text', user: 'text', unit: 'text' } as const;
const ofUnit = { primaryKey: Object.keys(unitKey), belongsTo: { host_id: 'hosts' } };

const tables = (): Table[] => [
  table('service_scans', {
    columns: {
      host_id: 'text',
      has_podman: 'boolean?',
      warnings: 'text',
      error: 'text?',
      scanned_at: 'text?',
      attempted_at: 'text',
    },
    primaryKey: ['host_id'],
    belongsTo: { host_id: 'hosts' },
  }),
  table('services', {
    ...ofUnit,
    columns: {
      ...unitKey,
      image: 'text?',
      platform: 'text',
      tag_key: 'text?',
      latest_key: 'text?',
      status: 'text',
      facts: 'text',
    },
    indexes: {
      services_order: ['unit', 'host_id', 'user'],
      services_status: ['status', 'unit', 'host_id', 'user'],
      services_tag_key: ['tag_key'],
      services_latest_key: ['latest_key'],
    },
  }),
  table('registry_digest_cache', {
    columns: {
      image: 'text',
      registry: 'text',
      remote: 'text?',
      failure: 'text?',
      checked_at: 'text?',
      attempted_at: 'text',
      retry_at: 'text?',
    },
    primaryKey: ['image'],
  }),
  table('services_revision', { columns: { id: 'integer', value: 'text' }, primaryKey: ['id'] }),
  table('manual_units', { ...ofUnit, columns: { ...unitKey, image: 'text?', container: 'text?' } }),
  table('failed_images', {
    ...ofUnit,
    columns: { ...unitKey, image_id: 'text', digest: 'text?', operation_id: 'text', failed_at: 'text' },
    primaryKey: [...ofUnit.primaryKey, 'image_id'],
  }),
];

export class Services1797724800001 implements MigrationInterface {
  readonly name = 'Services1797724800001';

  async up(runner: QueryRunner): Promise<void> {
    for (const created of tables()) await runner.createTable(created);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const { name } of tables().reverse()) await runner.dropTable(name);
  }
}
