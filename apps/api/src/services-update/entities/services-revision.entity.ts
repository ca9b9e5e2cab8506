import { Column, Entity, PrimaryColumn } from 'typeorm';

/** One row, whose value changes with every write to the services or the digest cache. */
@Entity('services_revision')
export class ServicesRevision {
  @PrimaryColumn('integer') id!: number;
  @Column('text') value!: string;
}
