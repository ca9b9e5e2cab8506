import type { RetentionPolicy } from '@hostkeep/contracts';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../database/belongs-to';
import { WholeColumn } from '../database/whole-column';

/** It has one row, or none. */
@Entity('retention_defaults')
export class RetentionDefault {
  @PrimaryColumn('text') id!: string;
  @Column('simple-json') policy!: RetentionPolicy;
}

/** What an admin was last shown would go, which bounds their next apply. */
@Entity('retention_previews')
export class RetentionPreview {
  @PrimaryColumn('text') @BelongsTo('jobs', 'retention_previews_job_id_fk') job_id!: string;
  @PrimaryColumn('text') shown_to!: string;
  @Column('text') id!: string;
  @Column('simple-json') policy!: RetentionPolicy;
  @Column('simple-json') run_ids!: string[];
  @WholeColumn() created_at!: number;
}
