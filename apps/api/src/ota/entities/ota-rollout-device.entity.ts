import type { Failure } from '@hostkeep/contracts';
import type { TargetStatus } from '@hostkeep/rollout';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

@Entity('ota_rollout_devices')
@Index('ota_rollout_devices_operation', ['operation_id'])
@Index('ota_rollout_devices_host', ['host_id'])
@Index('ota_rollout_devices_activity', ['activity'])
@Index('ota_rollout_devices_order', ['rollout_id', 'seq'])
@Index('ota_rollout_devices_status', ['rollout_id', 'status', 'seq'])
export class OtaRolloutDevice {
  @PrimaryColumn('text') @BelongsTo('ota_rollouts', 'ota_rollout_devices_rollout_id_fk') rollout_id!: string;
  @PrimaryColumn('text') @BelongsTo('hosts', 'ota_rollout_devices_host_id_fk') host_id!: string;
  @Column('integer') seq!: number;
  @Column('text', { nullable: true }) from_version!: string | null;
  /** It is `running` during its turn. A download ahead of its turn leaves it `pending`. */
  @Column('text') status!: TargetStatus;
  /** What `operation_id` does, until that has ended. */
  @Column('text', { nullable: true }) activity!: 'download' | 'install' | null;
  @Column('boolean') is_downloaded!: boolean;
  @Column('integer') retries!: number;
  @Column('text', { nullable: true }) operation_id!: string | null;
  @Column('simple-json', { nullable: true }) error!: Failure | null;
}
