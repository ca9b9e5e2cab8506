import { OTA_FIELDS, OTA_STAGES, type OtaStage } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { Nullable, TextField, Time } from '../../http/fields';
import { PageOf } from '../../http/page';

export class OtaUpdateDto {
  @TextField({ ...OTA_FIELDS.version, example: '1.4.0' }) version!: string;
}

export class OtaStartedDto {
  @ApiProperty({ example: 200 }) code!: number;
  @ApiProperty({ example: 'success' }) msg!: string;
  @ApiProperty() operation_id!: string;
}

export class OtaProgressDto {
  @ApiProperty({ enum: OTA_STAGES, enumName: 'OtaStage' }) stage!: OtaStage;
  @ApiProperty({ minimum: 0, maximum: 100 }) progress!: number;
  @ApiProperty() message!: string;
  @Nullable(String, { example: 'MD5_MISMATCH: expected …, got …' }) error!: string | null;
}

export class OtaInstallDto {
  @ApiProperty() id!: string;
  @ApiProperty() version!: string;
  @ApiProperty() package_md5!: string;
  @ApiProperty({ description: 'A module was left as it was.' }) is_partial!: boolean;
  @Time() installed_at!: string;
  @Nullable(String, { description: "Null for an install through the device's own port." }) operation_id!: string | null;
}

export class OtaInstallPage extends PageOf(OtaInstallDto) {}
