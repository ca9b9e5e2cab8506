import { Column, Entity, PrimaryColumn } from 'typeorm';
import { AS_NUMBER } from '../../database/values';
import type { OtaModuleDto } from '../dto/release.dto';

@Entity('ota_releases')
export class OtaRelease {
  @PrimaryColumn('text') id!: string;
  @Column('text') version!: string;
  @Column('text') package_name!: string;
  @Column('bigint', { transformer: AS_NUMBER }) package_size!: number;
  @Column('text') package_md5!: string;
  @Column('text', { nullable: true }) package_sha256!: string | null;
  @Column('text', { nullable: true }) package_signature!: string | null;
  /** Null for an upload. A presigned URL is a credential. */
  @Column('text', { nullable: true }) sealed_url!: string | null;
  /** That URL without its query and its password. */
  @Column('text', { nullable: true }) location!: string | null;
  @Column('simple-json', { nullable: true }) modules!: OtaModuleDto[] | null;
  @Column('simple-json') warnings!: string[];
  @Column('text') created_at!: string;
  @Column('text') created_by!: string;
  @Column('text') last_used_at!: string;
  /** When the uploaded file was deleted for want of use. */
  @Column('text', { nullable: true }) expired_at!: string | null;
}
