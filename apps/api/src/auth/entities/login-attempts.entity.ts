import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('login_attempts')
export class LoginAttempts {
  @PrimaryColumn('text') key!: string;
  @Column('integer') count!: number;
  @Column('text') resets_at!: string;
}
