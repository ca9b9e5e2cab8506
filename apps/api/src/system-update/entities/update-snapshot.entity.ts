import type { MachineStatus, OsFamily, UpdateSnapshot } from '@hostkeep/update-records';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

/** It has the id of the execution that made it. */
@Entity('update_snapshots')
@Index('update_snapshots_host', ['host_id', 'id'])
@Index('update_snapshots_age', ['checked_at'])
export class UpdateSnapshotRow {
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('hosts', 'update_snapshots_host_id_fk') host_id!: string;
  @Column('text', { nullable: true }) kind!: string | null;
  @Column('integer') schema_version!: number;
  @Column('text') status!: MachineStatus;
  @Column('text') checked_at!: string;
  @Column('simple-json') payload_json!: UpdateSnapshot;
  @Column('simple-json') important_json!: object;
}

/** The figures of a host's latest update snapshot, for lists. */
@Entity('host_update_states')
export class HostUpdateState {
  @PrimaryColumn('text') @BelongsTo('hosts', 'host_update_states_host_id_fk') host_id!: string;
  @Column('text') snapshot_id!: string;
  @Column('text') status!: MachineStatus;
  @Column('text') os_family!: OsFamily;
  @Column('integer') updates!: number;
  @Column('integer') security_updates!: number;
  @Column('integer') docker_updates!: number;
  @Column('boolean') reboot_required!: boolean;
  @Column('boolean') has_docker!: boolean;
  @Column('text') checked_at!: string;
}
