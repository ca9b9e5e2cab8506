import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { ChannelType } from '../dto/channel.dto';

@Entity('notification_channels')
export class Channel {
  @PrimaryColumn('text') id!: string;
  @Column('text') name!: string;
  @Column('text') type!: ChannelType;
  @Column('boolean') enabled!: boolean;
  /** Where it delivers, in words that are safe to show. */
  @Column('text') destination!: string;
  /** Its settings as encrypted JSON. A webhook's address is itself a secret. */
  @Column('text') sealed_settings!: string;
  @Column('text', { nullable: true }) last_sent_at!: string | null;
  /** Null if the last attempt succeeded. */
  @Column('text', { nullable: true }) last_error!: string | null;
}
