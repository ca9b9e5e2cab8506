import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';
import type { AlertKind, AlertStatus } from '../dto/alert.dto';

@Entity('alerts')
@Index('alerts_one_unresolved', ['dedup_key'], { unique: true, where: 'resolved_at IS NULL' })
@Index('alerts_status', ['status', 'id'])
@Index('alerts_host', ['host_id', 'id'])
@Index('alerts_kind', ['kind', 'id'])
export class Alert {
  @PrimaryColumn('text') id!: string;
  @Column('text') kind!: AlertKind;
  @Column('text', { nullable: true }) @BelongsTo('hosts', 'alerts_host_id_fk') host_id!: string | null;
  @Column('text') dedup_key!: string;
  @Column('text') status!: AlertStatus;
  @Column('text') message!: string;
  @Column('text') link!: string;
  @Column('integer') count!: number;
  @Column('text') raised_at!: string;
  @Column('text') last_raised_at!: string;
  @Column('text', { nullable: true }) acknowledged_at!: string | null;
  @Column('text', { nullable: true }) acknowledged_by!: string | null;
  @Column('text', { nullable: true }) resolved_at!: string | null;
  @Column('text', { nullable: true }) resolved_by!: string | null;
}
