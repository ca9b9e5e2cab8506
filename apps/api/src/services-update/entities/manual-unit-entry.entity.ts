import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

@Entity('manual_units')
export class ManualUnitEntry {
  @PrimaryColumn('text') @BelongsTo('hosts', 'manual_units_host_id_fk') host_id!: string;
  @PrimaryColumn('text') user!: string;
  @PrimaryColumn('text') unit!: string;
  @Column('text', { nullable: true }) image!: string | null;
  @Column('text', { nullable: true }) container!: string | null;
}
