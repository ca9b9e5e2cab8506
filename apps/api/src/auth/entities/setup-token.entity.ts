import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('setup_tokens')
export class SetupToken {
  @PrimaryColumn('text') token_hash!: string;
  @Column('text') expires_at!: string;
}
