import { Column, Entity, PrimaryColumn } from 'typeorm';

/** What was pending across the fleet at the end of an hour, or is now. */
@Entity('pending_samples')
export class PendingSample {
  @PrimaryColumn('text') hour!: string;
  @Column('integer') updates!: number;
  @Column('integer') security_updates!: number;
  @Column('integer') service_updates!: number;
}
