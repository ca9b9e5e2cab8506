import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { Role } from '../../access/actor';

@Entity('users')
@Index('users_username', ['username'], { unique: true })
export class User {
  @PrimaryColumn('text') id!: string;
  /** Always in lower case. */
  @Column('text') username!: string;
  @Column('text') password_hash!: string;
  @Column('text') role!: Role;
  @Column('text') created_at!: string;
  @Column('text', { nullable: true }) last_login_at!: string | null;
}
