import type { HostKey } from '@hostkeep/ssh';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../database/belongs-to';
import type { SshFailure } from './ssh-hosts.dto';

/** How a host without an agent is reached. */
@Entity('ssh_hosts')
export class SshHost {
  @PrimaryColumn('text') @BelongsTo('hosts', 'ssh_hosts_host_id_fk') host_id!: string;
  @Column('text') address!: string;
  @Column('integer') port!: number;
  @Column('text') username!: string;
  @Column('text') auth!: 'key' | 'password';
  @Column('text') sealed_credentials!: string;
  @Column('text', { nullable: true }) host_key_type!: string | null;
  @Column('text') host_key_fingerprint!: string;
  @Column('simple-json', { nullable: true }) failure!: SshFailure | null;
}

export function hostKeyOf({ host_key_type: type, host_key_fingerprint: fingerprint }: SshHost): HostKey {
  return { type, fingerprint };
}
