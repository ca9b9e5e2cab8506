import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { OtaRolloutStatus } from '../dto/rollout.dto';

@Entity('ota_rollouts')
@Index('ota_rollouts_status', ['status', 'id'])
export class OtaRollout {
  @PrimaryColumn('text') id!: string;
  /** A rollout is history, and outlives its release, so this is no foreign key. */
  @Column('text') release_id!: string;
  @Column('text') version!: string;
  @Column('text') status!: OtaRolloutStatus;
  @Column('simple-json') tags!: string[];
  @Column('integer') batch_size!: number;
  @Column('boolean') download_first!: boolean;
  @Column('boolean') reinstall!: boolean;
  @Column('text') started_at!: string;
  @Column('text') started_by!: string;
  @Column('text', { nullable: true }) confirmed_at!: string | null;
  @Column('text', { nullable: true }) confirmed_by!: string | null;
  /** Null while it downloads first, or waits for its confirmation. */
  @Column('text', { nullable: true }) installing_since!: string | null;
  @Column('text') expires_at!: string;
  @Column('text', { nullable: true }) halted_reason!: string | null;
  @Column('text', { nullable: true }) completed_at!: string | null;
}
