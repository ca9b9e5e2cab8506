import type { ServiceFacts, UpdateStatus } from '@hostkeep/contracts';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

/** A service as its host last reported it. */
@Entity('services')
@Index('services_order', ['unit', 'host_id', 'user'])
@Index('services_status', ['status', 'unit', 'host_id', 'user'])
@Index('services_tag_key', ['tag_key'])
@Index('services_latest_key', ['latest_key'])
export class Service {
  @PrimaryColumn('text') @BelongsTo('hosts', 'services_host_id_fk') host_id!: string;
  @PrimaryColumn('text') user!: string;
  @PrimaryColumn('text') unit!: string;
  @Column('text', { nullable: true }) image!: string | null;
  @Column('text') platform!: string;
  /** The cache entries that its status depends on. */
  @Column('text', { nullable: true }) tag_key!: string | null;
  @Column('text', { nullable: true }) latest_key!: string | null;
  /** A copy of the verdict, for filters and counts. */
  @Column('text') status!: UpdateStatus;
  @Column('simple-json') facts!: ServiceFacts;
}
