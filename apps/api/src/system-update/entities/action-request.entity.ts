import type { ActionType } from '@hostkeep/contracts';
import type { ActionParams } from '@hostkeep/update-records';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';
import type { RequestStatus } from '../dto/request.dto';

/** An action that an MCP client asked for. */
@Entity('action_requests')
@Index('action_requests_status', ['status', 'id'])
@Index('action_requests_host', ['host_id'])
export class ActionRequest {
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('hosts', 'action_requests_host_id_fk') host_id!: string;
  @Column('text') action!: ActionType;
  @Column('simple-json') params!: ActionParams;
  @Column('text') reason!: string;
  @Column('text') requested_by!: string;
  @Column('text') status!: RequestStatus;
  @Column('text') created_at!: string;
  @Column('text') expires_at!: string;
  @Column('text', { nullable: true }) decided_by!: string | null;
  @Column('text', { nullable: true }) decided_at!: string | null;
  @Column('text', { nullable: true }) execution_id!: string | null;
}
