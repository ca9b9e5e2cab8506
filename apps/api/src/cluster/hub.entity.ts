import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../database/belongs-to';

/** One run of a hub, until it stops or is found dead. */
@Entity('hubs')
export class Hub {
  @PrimaryColumn('text') id!: string;
  @Column('text') hostname!: string;
  @Column('text') version!: string;
  @Column('text') started_at!: string;
}

/** On its way to that hub. A question for a host may hold secrets. */
@Entity('hub_messages')
export class HubMessage {
  @PrimaryColumn('text') @BelongsTo('hubs', 'hub_messages_hub_id_fk') hub_id!: string;
  @PrimaryColumn('text') id!: string;
  @Column('text') sealed_body!: string;
}
