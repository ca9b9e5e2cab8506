import { Column, Entity, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

/** An image that a service did not survive. It stays on record until a deploy of that image succeeds. */
@Entity('failed_images')
export class FailedImage {
  @PrimaryColumn('text') @BelongsTo('hosts', 'failed_images_host_id_fk') host_id!: string;
  @PrimaryColumn('text') user!: string;
  @PrimaryColumn('text') unit!: string;
  @PrimaryColumn('text') image_id!: string;
  @Column('text', { nullable: true }) digest!: string | null;
  @Column('text') operation_id!: string;
  @Column('text') failed_at!: string;
}
