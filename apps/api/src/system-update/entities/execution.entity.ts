import type { ActionType } from '@hostkeep/contracts';
import type { ExecutionMode, ExecutionResult, ExecutionStatus } from '@hostkeep/update-records';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

/** It has its operation's id. */
@Entity('executions')
@Index('executions_host', ['host_id', 'id'])
@Index('executions_finished', ['finished_at'])
@Index('executions_action', ['action', 'id'])
@Index('executions_status', ['status', 'id'])
export class Execution {
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('hosts', 'executions_host_id_fk') host_id!: string;
  @Column('text') action!: ActionType;
  @Column('text') mode!: ExecutionMode;
  @Column('text') status!: ExecutionStatus;
  @Column('integer') schema_version!: number;
  @Column('text') started_at!: string;
  @Column('text') finished_at!: string;
  @Column('text', { nullable: true }) error_kind!: string | null;
  @Column('text', { nullable: true }) error_message!: string | null;
  @Column('integer', { nullable: true }) exit_code!: number | null;
  @Column('simple-json') result_json!: ExecutionResult;
  @Column('simple-json') important_json!: object;
}

/** An execution's log or report, as gzip in base64. */
@Entity('raw_artifacts')
@Index('raw_artifacts_age', ['kind', 'created_at'])
@Index('raw_artifacts_not_in_s3', ['kind', 'created_at'], { where: 's3_key IS NULL' })
export class RawArtifact {
  @PrimaryColumn('text') @BelongsTo('executions', 'raw_artifacts_execution_id_fk') execution_id!: string;
  @PrimaryColumn('text') kind!: 'log' | 'report';
  /** Empty once it has moved to S3. */
  @Column('text') content!: string;
  @Column('text', { nullable: true }) s3_key!: string | null;
  @Column('text') created_at!: string;
}
