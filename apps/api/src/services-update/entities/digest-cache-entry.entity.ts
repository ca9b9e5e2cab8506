import type { LookupFailure, RemoteImage } from '@hostkeep/contracts';
import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('registry_digest_cache')
export class DigestCacheEntry {
  /** See `cacheKey`. */
  @PrimaryColumn('text') image!: string;
  @Column('text') registry!: string;
  /** The last good answer, and when it came. */
  @Column('simple-json', { nullable: true }) remote!: RemoteImage | null;
  @Column('text', { nullable: true }) checked_at!: string | null;
  /** Null if the last attempt succeeded. */
  @Column('simple-json', { nullable: true }) failure!: LookupFailure | null;
  @Column('text') attempted_at!: string;
  /** From Retry-After. The whole registry is left alone until then. */
  @Column('text', { nullable: true }) retry_at!: string | null;
}
