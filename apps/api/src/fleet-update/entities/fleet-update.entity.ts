import type { RolloutStatus } from '@hostkeep/rollout';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

@Entity('fleet_updates')
@Index('fleet_updates_one_running', ['status'], { unique: true, where: `status = 'running'` })
export class FleetUpdate {
  @PrimaryColumn('text') id!: string;
  @Column('text') started_at!: string;
  /** Null for HOSTKEEP_ADMIN_TOKEN. This is history, so it has no foreign key, and neither has `current_host_id`. */
  @Column('text', { nullable: true }) started_by_user_id!: string | null;
  @Column('text') started_by!: string;
  @Column('text') target_version!: string;
  @Column('text') status!: RolloutStatus;
  @Column('integer') batch_size!: number;
  @Column('text', { nullable: true }) tag!: string | null;
  @Column('text', { nullable: true }) current_host_id!: string | null;
  @Column('text', { nullable: true }) halted_reason!: string | null;
  @Column('text', { nullable: true }) completed_at!: string | null;
}
