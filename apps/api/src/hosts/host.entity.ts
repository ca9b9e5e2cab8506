import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

@Entity('hosts')
@Index('hosts_token', ['token_hash'], { unique: true })
@Index('hosts_hostname', ['hostname', 'id'])
@Index('hosts_hub', ['hub_id', 'hostname', 'id'])
@Index('hosts_version', ['agent_version'])
export class Host {
  @PrimaryColumn('text') id!: string;
  @Column('text') hostname!: string;
  @Column('text') token_hash!: string;
  @Column('text', { default: 'agent' }) transport!: 'agent' | 'ssh';
  @Column('simple-json') tags!: string[];
  @Column('simple-json') accepts!: string[];
  /** This and the next three are empty until the first hello. */
  @Column('text') agent_version!: string;
  @Column('text') os!: string;
  @Column('text') arch!: string;
  @Column('text') os_name!: string;
  /** Null while offline. It names the connection, so that the end of an old one cannot mark a new one offline. */
  @Column('text', { nullable: true }) connection_id!: string | null;
  /** The hub that has that connection. */
  @Column('text', { nullable: true }) hub_id!: string | null;
  @Column('text', { nullable: true }) last_seen_at!: string | null;
  @Column('text') created_at!: string;
}
