import type { LogLevel } from '@hostkeep/contracts';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../database/belongs-to';

@Entity('operation_log_lines')
export class OperationLogLine {
  @PrimaryColumn('text') @BelongsTo('operations', 'operation_log_lines_operation_id_fk') operation_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') at!: string;
  @Column('text') level!: LogLevel;
  @Column('text') text!: string;
}
