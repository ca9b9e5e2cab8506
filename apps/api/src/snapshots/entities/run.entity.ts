import type { Failure, Target } from '@hostkeep/contracts';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';
import { WholeColumn } from '../../database/whole-column';
import type { RunOrigin, RunStatus, RunSummaryDto } from '../dto/run.dto';

@Entity('runs')
@Index('runs_job', ['job_id', 'started_at', 'id'])
@Index('runs_operation', ['operation_id'])
@Index('runs_one_active', ['job_id'], { unique: true, where: `status = 'running'` })
export class Run {
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('jobs', 'runs_job_id_fk') job_id!: string;
  @Column('text') node_id!: string;
  /** `running` from the request on. Its operation says whether it still waits. */
  @Column('text') status!: RunStatus;
  @Column('text') origin!: RunOrigin;
  @Column('text') requested_by!: string;
  @Column('text', { nullable: true }) operation_id!: string | null;
  @Column('simple-json', { name: 'target_snapshot_json' }) target_snapshot!: Target;
  @WholeColumn() started_at!: number;
  @WholeColumn({ nullable: true }) ended_at!: number | null;
  @Column('simple-json', { nullable: true }) error!: Failure | null;
  @Column('simple-json', { name: 'summary_json', nullable: true }) summary!: RunSummaryDto | null;
}
