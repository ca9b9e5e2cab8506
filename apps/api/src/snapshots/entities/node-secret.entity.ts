import { Column, Entity, PrimaryColumn } from 'typeorm';
import { WholeColumn } from '../../database/whole-column';
import type { SecretType } from '../dto/secret.dto';

@Entity('node_secrets')
export class NodeSecret {
  /** No foreign key: a key must outlive its host, or the host's snapshots could not be read. */
  @PrimaryColumn('text') node_id!: string;
  @PrimaryColumn('text') name!: string;
  @Column('text') type!: SecretType;
  @Column('text') sealed!: string;
  /** The public half of an age key. */
  @Column('text', { nullable: true }) recipient!: string | null;
  @WholeColumn() updated_at!: number;
  @Column('text') updated_by!: string;
}
