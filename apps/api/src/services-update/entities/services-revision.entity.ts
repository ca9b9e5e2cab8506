import { Column, Entity, PrimaryColumn } from 'typeorm';

/** One row, whose value changes with every write that a list of services depends on. */
@Entity('services_revision')
export class ServicesRevision {
  @PrimaryColumn('integer') id!: number;
  @Column('text') value!: string;
}
