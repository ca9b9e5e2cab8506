import type { JobSpec } from '@hostkeep/contracts';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { WholeColumn } from '../../database/whole-column';

@Entity('jobs')
@Index('jobs_name', ['name', 'id'])
@Index('jobs_next_run', ['next_run_at'])
@Index('jobs_node', ['node_id'])
export class Job {
  @PrimaryColumn('text') id!: string;
  @Column('text') name!: string;
  /** No foreign key: backups matter most when their host is gone. */
  @Column('text') node_id!: string;
  @Column('simple-json', { name: 'spec_json' }) spec!: JobSpec;
  @Column('text', { nullable: true }) schedule!: string | null;
  @Column('text') schedule_timezone!: string;
  @WholeColumn({ nullable: true }) next_run_at!: number | null;
  /** The first scheduled time since the last success. */
  @WholeColumn({ nullable: true }) due_at!: number | null;
  @Column('boolean') is_overdue!: boolean;
  /** What collapsed, in words. Retention is paused while this is set. */
  @Column('text', { nullable: true }) collapse!: string | null;
  /** Written to take the row's lock. */
  @Column('integer') revision!: number;
  @WholeColumn() created_at!: number;
  @WholeColumn() updated_at!: number;
  /** A deleted job stays for as long as it has runs, so that its snapshots can be restored and deleted. */
  @WholeColumn({ nullable: true }) deleted_at!: number | null;
}
