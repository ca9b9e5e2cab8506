import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';
import type { Notice } from '../notice';

/** A notice that has yet to reach a channel. */
@Entity('notification_deliveries')
@Index('notification_deliveries_channel', ['channel_id', 'id'])
export class Delivery {
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('notification_channels', 'notification_deliveries_channel_id_fk') channel_id!: string;
  @Column('simple-json') notice!: Notice;
  @Column('integer') attempts!: number;
  @Column('text') next_attempt_at!: string;
  @Column('text') created_at!: string;
}
