import type { StorageErrorKind, Target } from '@hostkeep/contracts';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';
import { WholeColumn } from '../../database/whole-column';
import type { DeleteEventKind, DeleteOrigin, DeleteStatus, DeleteWait, EventLevel } from '../dto/delete.dto';
import type { SnapshotStatus } from '../dto/snapshot.dto';

/** For a snapshot, or for what a failed run left on its target. */
@Entity('artifact_delete_tasks')
@Index('idx_artifact_delete_tasks_status_next_attempt', ['status', 'next_attempt_at'])
@Index('idx_artifact_delete_tasks_job_id', ['job_id', 'created_at'])
@Index('idx_artifact_delete_tasks_node_id', ['node_id', 'status', 'next_attempt_at'])
@Index('idx_artifact_delete_tasks_operation', ['operation_id'])
export class DeleteTask {
  @PrimaryColumn('text') @BelongsTo('runs', 'artifact_delete_tasks_run_id_fk') run_id!: string;
  @Column('text') job_id!: string;
  @Column('text') node_id!: string;
  @Column('text') target_type!: Target['type'];
  @Column('simple-json', { name: 'target_snapshot_json' }) target_snapshot!: Target;
  @Column('text') status!: DeleteStatus;
  @Column('text') origin!: DeleteOrigin;
  @Column('text', { nullable: true }) reason!: string | null;
  @Column('text') requested_by!: string;
  @Column('text', { nullable: true }) requested_by_user_id!: string | null;
  /** What the snapshot goes back to if the delete is withdrawn. */
  @Column('text', { nullable: true }) prior_status!: SnapshotStatus | null;
  /** An attempt may have removed part of it. */
  @Column('boolean') may_be_partial!: boolean;
  @Column('text', { nullable: true }) waiting_for!: DeleteWait | null;
  /** Of the latest attempt. */
  @Column('text', { nullable: true }) operation_id!: string | null;
  @Column('integer') attempts!: number;
  @WholeColumn() created_at!: number;
  @WholeColumn() updated_at!: number;
  @WholeColumn({ nullable: true }) first_attempt_at!: number | null;
  @WholeColumn({ nullable: true }) last_attempt_at!: number | null;
  @WholeColumn() next_attempt_at!: number;
  @Column('text', { nullable: true }) last_error_kind!: StorageErrorKind | null;
  @Column('text', { nullable: true }) last_error!: string | null;
  @WholeColumn({ nullable: true }) ignored_at!: number | null;
  @Column('text', { nullable: true }) ignored_by_user_id!: string | null;
  @Column('text', { nullable: true }) ignore_reason!: string | null;
}

@Entity('artifact_delete_events')
export class DeleteEvent {
  @PrimaryColumn('text')
  @BelongsTo('artifact_delete_tasks', 'artifact_delete_events_run_id_fk', 'run_id')
  run_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @WholeColumn() ts!: number;
  @Column('text') level!: EventLevel;
  @Column('text') kind!: DeleteEventKind;
  @Column('text') message!: string;
  @Column('simple-json', { name: 'fields_json', nullable: true }) fields!: object | null;
}
