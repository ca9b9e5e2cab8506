import { ForeignKey } from 'typeorm';

/** A foreign key to another table, by name, so that a module need not import another's entity. */
export function BelongsTo(parentTable: string, constraintName: string, parentKey = 'id'): PropertyDecorator {
  return ForeignKey(parentTable, parentKey, { name: constraintName, onDelete: 'CASCADE' });
}
