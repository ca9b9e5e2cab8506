import type { Failure, Lane, OperationKind, OperationStatus, Progress } from '@hostkeep/contracts';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../database/belongs-to';

@Entity('operations')
@Index('operations_host', ['host_id', 'id'])
@Index('operations_status', ['status', 'id'])
@Index('operations_one_per_lane', ['host_id', 'lane'], { unique: true, where: `status = 'running'` })
@Index('operations_kind', ['kind', 'id'])
@Index('operations_finished', ['finished_at'])
@Index('operations_with_log', ['finished_at'], { where: 'log_expired_at IS NULL' })
@Index('operations_active', ['host_id', 'id'], { where: 'finished_at IS NULL' })
export class Operation {
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('hosts', 'operations_host_id_fk') host_id!: string;
  @Column('text') kind!: OperationKind;
  @Column('text', { nullable: true }) lane!: Lane | null;
  @Column('text') status!: OperationStatus;
  @Column('text') subject!: string;
  @Column('simple-json') params!: object;
  @Column('text', { nullable: true }) reason!: string | null;
  @Column('text') requested_by!: string;
  @Column('boolean') cancel_requested!: boolean;
  @Column('simple-json', { nullable: true }) progress!: Progress | null;
  @Column('simple-json', { nullable: true }) error!: Failure | null;
  @Column('simple-json', { nullable: true }) result!: object | null;
  @Column('text') created_at!: string;
  @Column('text', { nullable: true }) started_at!: string | null;
  /** When the agent confirmed that it has the operation on disk. From then on it is never sent again. */
  @Column('text', { nullable: true }) accepted_at!: string | null;
  /** When it started, or last reported new progress. */
  @Column('text', { nullable: true }) progressed_at!: string | null;
  @Column('text', { nullable: true }) finished_at!: string | null;
  @Column('text', { nullable: true }) log_expired_at!: string | null;
}
