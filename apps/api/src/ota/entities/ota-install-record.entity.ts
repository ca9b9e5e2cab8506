import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { BelongsTo } from '../../database/belongs-to';

@Entity('ota_installs')
@Index('ota_installs_host', ['host_id', 'id'])
@Index('ota_installs_once', ['host_id', 'install_id'], { unique: true })
export class OtaInstallRecord {
  /** These give the order, since a device's clock may be wrong. */
  @PrimaryColumn('text') id!: string;
  @Column('text') @BelongsTo('hosts', 'ota_installs_host_id_fk') host_id!: string;
  /** The device's own id for it. */
  @Column('text') install_id!: string;
  @Column('text') version!: string;
  @Column('text') package_md5!: string;
  @Column('boolean') is_partial!: boolean;
  @Column('text') installed_at!: string;
}
