import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

/** An update that is queued or running. The key allows one for each host. */
@Entity('agent_updates')
export class AgentUpdate {
  @PrimaryColumn('text') @BelongsTo('hosts', 'agent_updates_host_id_fk') host_id!: string;
  @Column('text') operation_id!: string;
  /** The version in the last hello since the command was sent. */
  @Column('text', { nullable: true }) reconnected_version!: string | null;
}
