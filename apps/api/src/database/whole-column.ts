import { Column } from 'typeorm';
import { AS_NUMBER } from './values';

/** A count or a Unix time, either of which may not fit 32 bits. */
export function WholeColumn({ nullable = false } = {}): PropertyDecorator {
  return Column('bigint', { nullable, transformer: AS_NUMBER });
}
