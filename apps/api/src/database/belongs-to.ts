import { ForeignKey } from 'typeorm';

/** A foreign key to another table's `id`, by name, so that a module need not import another's entity. */
export function BelongsTo(parentTable: string, constraintName: string): PropertyDecorator {
  return ForeignKey(parentTable, 'id', { name: constraintName, onDelete: 'CASCADE' });
}
