import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

@Entity('sessions')
@Index('sessions_user', ['user_id'])
export class Session {
  @PrimaryColumn('text') token_hash!: string;
  @Column('text') @BelongsTo('users', 'sessions_user_id_fk') user_id!: string;
  @Column('text') expires_at!: string;
}
