import { Column, Entity, PrimaryColumn } from 'typeorm';

/** When the hub first saw an image on offer as an update, for any host. */
@Entity('image_sightings')
export class ImageSighting {
  @PrimaryColumn('text') image_id!: string;
  @Column('text') first_seen_at!: string;
}
