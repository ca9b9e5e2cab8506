import type { TargetStatus } from '@hostkeep/rollout';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

@Entity('fleet_update_hosts')
@Index('fleet_update_hosts_job', ['job_id'])
@Index('fleet_update_hosts_host', ['host_id'])
@Index('fleet_update_hosts_order', ['fleet_update_id', 'position'])
@Index('fleet_update_hosts_status', ['fleet_update_id', 'status', 'position'])
export class FleetUpdateHost {
  @PrimaryColumn('text') @BelongsTo('fleet_updates', 'fleet_update_hosts_fleet_update_id_fk') fleet_update_id!: string;
  @PrimaryColumn('text') @BelongsTo('hosts', 'fleet_update_hosts_host_id_fk') host_id!: string;
  @Column('integer') position!: number;
  @Column('text') from_version!: string;
  @Column('text') status!: TargetStatus;
  @Column('text', { nullable: true }) job_id!: string | null;
  @Column('text', { nullable: true }) failed_reason!: string | null;
}
