import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { Initiator } from '../access/actor';

export type AuditDetails = Record<string, string | number | boolean | null | undefined | string[]>;

/** It holds names and no foreign keys, so it outlives what it speaks of. */
@Entity('audit_entries')
@Index('audit_entries_action', ['action', 'id'])
@Index('audit_entries_age', ['at'])
export class AuditEntry {
  @PrimaryColumn('text') id!: string;
  @Column('text') at!: string;
  @Column('text') actor_type!: Initiator['type'];
  @Column('text') actor_name!: string;
  @Column('text', { nullable: true }) ip!: string | null;
  @Column('text') action!: string;
  @Column('text', { nullable: true }) target_type!: string | null;
  @Column('text', { nullable: true }) target_id!: string | null;
  @Column('text', { nullable: true }) target_name!: string | null;
  @Column('simple-json') details!: AuditDetails;
}
