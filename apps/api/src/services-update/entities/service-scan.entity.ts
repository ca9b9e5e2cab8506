import type { Failure } from '@hostkeep/contracts';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

/** How the last search for a host's services went. */
@Entity('service_scans')
export class ServiceScan {
  @PrimaryColumn('text') @BelongsTo('hosts', 'service_scans_host_id_fk') host_id!: string;
  @Column('boolean', { nullable: true }) has_podman!: boolean | null;
  @Column('simple-json') warnings!: string[];
  @Column('simple-json', { nullable: true }) error!: Failure | null;
  @Column('text', { nullable: true }) scanned_at!: string | null;
  @Column('text') attempted_at!: string;
}
