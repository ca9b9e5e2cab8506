import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { Role } from '../../access/actor';
import { BelongsTo } from '../../database/belongs-to';

@Entity('api_tokens')
@Index('api_tokens_hash', ['token_hash'], { unique: true })
export class ApiToken {
  @PrimaryColumn('text') id!: string;
  @Column('text') token_hash!: string;
  @Column('text') name!: string;
  @Column('text') role!: Role;
  /** Null for one made with HOSTKEEP_ADMIN_TOKEN. */
  @Column('text', { nullable: true }) @BelongsTo('users', 'api_tokens_user_id_fk') user_id!: string | null;
  @Column('text') created_by!: string;
  @Column('text') created_at!: string;
  @Column('text', { nullable: true }) expires_at!: string | null;
  @Column('text', { nullable: true }) last_used_at!: string | null;
}
