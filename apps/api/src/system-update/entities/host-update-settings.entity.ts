import type { AptProxyMode } from '@hostkeep/update-records';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

/** What people have chosen for a host, and what the hub has learned of it. */
@Entity('host_update_settings')
export class HostUpdateSettings {
  @PrimaryColumn('text') @BelongsTo('hosts', 'host_update_settings_host_id_fk') host_id!: string;
  @Column('text') apt_proxy_mode!: AptProxyMode;
  @Column('text', { nullable: true }) sealed_apt_proxy!: string | null;
  @Column('integer') inactivity_timeout!: number;
  @Column('simple-json') compose_roots!: string[];
  @Column('integer') compose_scan_depth!: number;
  @Column('simple-json') enabled_stacks!: string[];
  @Column('simple-json') ignored_stacks!: string[];
  @Column('integer') reboot_wait_seconds!: number;
  @Column('integer', { nullable: true }) last_reboot_seconds!: number | null;
  @Column('text', { nullable: true }) scan_requested_at!: string | null;
}
