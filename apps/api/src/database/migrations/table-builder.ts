import { Table, type TableColumnOptions, type TableIndexOptions } from 'typeorm';

/** The types that mean the same on SQLite and PostgreSQL. A trailing `?` allows null. */
type ColumnType = `${'text' | 'integer' | 'bigint' | 'boolean'}${'' | '?'}`;

interface TableShape {
  columns: Record<string, ColumnType>;
  primaryKey: string[];
  /** Column → the table whose `id` it holds, or `table.key`. The row goes when that one does. */
  belongsTo?: Record<string, string>;
  /** By name. */
  indexes?: Record<string, string[] | Omit<TableIndexOptions, 'name'>>;
}

function column(name: string, type: ColumnType): TableColumnOptions {
  return { name, type: type.replace('?', ''), isNullable: type.endsWith('?') };
}

/** Released migrations depend on what this builds: extend it, and never change its output. */
export function table(name: string, { columns, primaryKey, belongsTo = {}, indexes = {} }: TableShape): Table {
  return new Table({
    name,
    columns: Object.entries(columns).map(([key, type]) => ({
      ...column(key, type),
      isPrimary: primaryKey.includes(key),
    })),
    foreignKeys: Object.entries(belongsTo).map(([key, parent]) => ({
      name: `${name}_${key}_fk`,
      columnNames: [key],
      referencedTableName: parent.replace(/\..*/, ''),
      referencedColumnNames: [parent.split('.')[1] ?? 'id'],
      onDelete: 'CASCADE',
    })),
    indices: Object.entries(indexes).map(([key, index]) => ({
      name: key,
      ...(Array.isArray(index) ? { columnNames: index } : index),
    })),
  });
}
