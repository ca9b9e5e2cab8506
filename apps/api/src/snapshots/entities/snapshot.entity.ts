import type { ArtifactFormat, SourceStats, StorageErrorKind, Target } from '@hostkeep/contracts';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';
import { unixTime } from '../../database/values';
import { WholeColumn } from '../../database/whole-column';
import type { SnapshotStatus } from '../dto/snapshot.dto';

@Entity('run_artifacts')
@Index('idx_run_artifacts_job_status', ['job_id', 'status', 'ended_at', 'run_id'])
@Index('idx_run_artifacts_job_ended', ['job_id', 'ended_at', 'run_id'])
@Index('idx_run_artifacts_node_status', ['node_id', 'status'])
@Index('idx_run_artifacts_pinned', ['job_id', 'ended_at', 'run_id'], { where: 'pinned_at IS NOT NULL' })
export class Snapshot {
  @PrimaryColumn('text') @BelongsTo('runs', 'run_artifacts_run_id_fk') run_id!: string;
  @Column('text') job_id!: string;
  @Column('text') node_id!: string;
  @Column('text') target_type!: Target['type'];
  /** As it was for the run. A later change of the job must not lose the way to it. */
  @Column('simple-json', { name: 'target_snapshot_json' }) target_snapshot!: Target;
  @Column('text') artifact_format!: ArtifactFormat;
  @Column('text') status!: SnapshotStatus;
  @WholeColumn() created_at!: number;
  @WholeColumn() ended_at!: number;
  @WholeColumn({ nullable: true }) pinned_at!: number | null;
  @Column('text', { nullable: true }) pinned_by_user_id!: string | null;
  @Column('text', { nullable: true }) pinned_by!: string | null;
  /** Set by a maintenance plan. Until then it is treated much as a pinned one. */
  @WholeColumn({ nullable: true }) protected_until!: number | null;
  @WholeColumn({ nullable: true }) deleted_at!: number | null;
  @Column('text', { nullable: true }) deleted_by_user_id!: string | null;
  @Column('text', { nullable: true }) deleted_by!: string | null;
  @Column('text', { nullable: true }) delete_reason!: string | null;
  @WholeColumn({ nullable: true }) source_files!: number | null;
  @WholeColumn({ nullable: true }) source_dirs!: number | null;
  @WholeColumn({ nullable: true }) source_bytes!: number | null;
  @WholeColumn() transfer_bytes!: number;
  @WholeColumn() problem_count!: number;
  @Column('simple-json') sources!: SourceStats[];
  @Column('text') manifest_hash!: string;
  @Column('text', { nullable: true }) recipient!: string | null;
  @Column('boolean') is_collapsed!: boolean;
  @WholeColumn({ nullable: true }) verified_at!: number | null;
  @Column('text', { nullable: true }) last_error_kind!: StorageErrorKind | null;
  @Column('text', { nullable: true }) last_error!: string | null;
  @WholeColumn({ nullable: true }) last_attempt_at!: number | null;
}

export function isProtected({ protected_until: until }: Pick<Snapshot, 'protected_until'>): boolean {
  return until !== null && until > unixTime();
}

/** A restore or a verify that has not ended. */
@Entity('snapshot_uses')
@Index('snapshot_uses_run', ['run_id'])
export class SnapshotUse {
  @PrimaryColumn('text') @BelongsTo('operations', 'snapshot_uses_operation_id_fk') operation_id!: string;
  @Column('text') run_id!: string;
  @Column('text') job_id!: string;
  @Column('text', { nullable: true }) relay_token_hash!: string | null;
}
