// The JSON records are the truth. These tables are made from them, for searches and for counting across hosts.
import type { OsFamily } from '@hostkeep/update-records';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';
import { AS_NUMBER } from '../../database/values';

/** From a host's latest update snapshot. `priority` is 0 for a security update, and otherwise 1. */
@Entity('apt_planned_packages')
@Index('apt_planned_packages_key', ['dedup_key'])
export class AptPlannedPackage {
  @PrimaryColumn('text') @BelongsTo('hosts', 'apt_planned_packages_host_id_fk') host_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') name!: string;
  @Column('text', { nullable: true }) arch!: string | null;
  @Column('text') mode!: 'upgrade' | 'dist_upgrade';
  @Column('text') operation!: string;
  @Column('text', { nullable: true }) current_version!: string | null;
  @Column('text') target_version!: string;
  @Column('text', { nullable: true }) origin!: string | null;
  @Column('text') os_family!: OsFamily;
  @Column('text') priority!: string;
  @Column('text') dedup_key!: string;
}

/** Those packages, counted over the fleet as the snapshots come. Counting them for each request takes too long. */
@Entity('pending_updates')
export class PendingUpdate {
  @PrimaryColumn('text') priority!: string;
  @PrimaryColumn('text') dedup_key!: string;
  @Column('text') name!: string;
  @Column('text') os_family!: OsFamily;
  @Column('text', { nullable: true }) current_version!: string | null;
  @Column('text') target_version!: string;
  @Column('text', { nullable: true }) origin!: string | null;
  @Column('integer') hosts!: number;
  /** Of those, the ones that do not hold it back. */
  @Column('integer') upgrade_hosts!: number;
}

/** From a host's latest update snapshot. */
@Entity('docker_compose_stacks')
export class DockerComposeStack {
  @PrimaryColumn('text') @BelongsTo('hosts', 'docker_compose_stacks_host_id_fk') host_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') name!: string;
  @Column('text') working_dir!: string;
  @Column('text') status!: string;
  @Column('text', { nullable: true }) detected_by!: string | null;
}

/** From a host's latest update snapshot. `dedup_key` is set while an update waits. */
@Entity('docker_stack_services')
@Index('docker_stack_services_key', ['dedup_key'])
export class DockerStackService {
  @PrimaryColumn('text') @BelongsTo('hosts', 'docker_stack_services_host_id_fk') host_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') stack!: string;
  @Column('text') service_name!: string;
  @Column('text') image!: string;
  @Column('text', { nullable: true }) status!: string | null;
  @Column('text', { nullable: true }) current_image_id!: string | null;
  @Column('text', { nullable: true }) current_digest!: string | null;
  @Column('text', { nullable: true }) current_version!: string | null;
  @Column('text', { nullable: true }) candidate_image_id!: string | null;
  @Column('text', { nullable: true }) candidate_digest!: string | null;
  @Column('text', { nullable: true }) candidate_version!: string | null;
  @Column('text', { nullable: true }) dedup_key!: string | null;
}

@Entity('apt_applied_packages')
@Index('apt_applied_packages_name', ['name'])
export class AptAppliedPackage {
  @PrimaryColumn('text') @BelongsTo('executions', 'apt_applied_packages_execution_id_fk') execution_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') name!: string;
  @Column('text', { nullable: true }) arch!: string | null;
  @Column('text', { nullable: true }) from_version!: string | null;
  @Column('text', { nullable: true }) to_version!: string | null;
  @Column('text') operation!: string;
  @Column('text') dedup_key!: string;
}

@Entity('apt_errors')
export class AptError {
  @PrimaryColumn('text') @BelongsTo('executions', 'apt_errors_execution_id_fk') execution_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') kind!: string;
  @Column('text') severity!: string;
  @Column('text') message!: string;
  @Column('simple-json') important_lines_json!: string[];
  @Column('text', { nullable: true }) remediation!: string | null;
}

/** A prune has its bytes on its first row. */
@Entity('docker_image_events')
export class DockerImageEvent {
  @PrimaryColumn('text') @BelongsTo('executions', 'docker_image_events_execution_id_fk') execution_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text', { nullable: true }) stack!: string | null;
  @Column('text', { nullable: true }) service_name!: string | null;
  @Column('text', { nullable: true }) image_ref!: string | null;
  @Column('text', { nullable: true }) from_image_id!: string | null;
  @Column('text', { nullable: true }) to_image_id!: string | null;
  @Column('text') operation!: string;
  @Column('bigint', { transformer: AS_NUMBER }) bytes_reclaimed!: number;
  @Column('text', { nullable: true }) dedup_key!: string | null;
}

@Entity('important_messages')
export class ImportantMessage {
  @PrimaryColumn('text') @BelongsTo('executions', 'important_messages_execution_id_fk') execution_id!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') source!: string;
  @Column('text') category!: string;
  @Column('text', { nullable: true }) package_name!: string | null;
  @Column('text') message!: string;
}
