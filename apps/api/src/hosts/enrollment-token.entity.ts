import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('enrollment_tokens')
export class EnrollmentToken {
  @PrimaryColumn('text') token_hash!: string;
  @Column('simple-json') tags!: string[];
  @Column('text') expires_at!: string;
}
