import { CONTAINER_NAME } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { Nullable, TextField } from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';
import { HOST, USER } from './host-query.dto';

export class ManualUnitsQuery extends PageQuery {
  @TextField(HOST) host?: string;
}

export class AddManualUnitDto {
  @TextField({
    max: 247,
    pattern: /^(?!-|\.service$)[\w:.\\@-]+$/,
    rule: 'a systemd service name, such as web.service',
  })
  unit!: string;

  @TextField({ ...USER, description: '`root` by default, for a system unit.' })
  user?: string;

  @TextField({ optional: true, nullable: true, max: 400, description: 'By default, the one that its container runs.' })
  image?: string | null;

  @TextField({
    optional: true,
    nullable: true,
    max: 255,
    pattern: CONTAINER_NAME,
    rule: 'a container name',
    description: 'Needed if the container has no PODMAN_SYSTEMD_UNIT label.',
  })
  container?: string | null;
}

export class ManualUnitDto {
  @ApiProperty() unit!: string;
  @ApiProperty() user!: string;
  @Nullable(String) image!: string | null;
  @Nullable(String) container!: string | null;
}

export class ManualUnitPage extends PageOf(ManualUnitDto) {}
