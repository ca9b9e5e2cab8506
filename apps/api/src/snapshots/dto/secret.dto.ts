import { ApiProperty } from '@nestjs/swagger';
import { EnumField, Nullable, TextField, UnixTime } from '../../http/fields';
import { PageOf } from '../../http/page';
import { RecordField } from '../../http/parse-record';

export const SECRET_TYPES = ['webdav', 's3', 'age'] as const;
export type SecretType = (typeof SECRET_TYPES)[number];

export class SaveSecretDto {
  @EnumField(SECRET_TYPES, 'SecretType') type!: SecretType;
  @TextField({ optional: true, pattern: /^[^:]+$/, rule: 'a name without a colon', description: 'For `webdav`.' })
  username?: string;
  @TextField({ optional: true, max: 1_000, verbatim: true, description: 'For `webdav`.' }) password?: string;
  @TextField({ optional: true, pattern: /^[!-~]+$/, rule: 'ASCII text without spaces', description: 'For `s3`.' })
  access_key_id?: string;
  @TextField({ optional: true, description: 'For `s3`.' }) secret_access_key?: string;
  @TextField({ optional: true, max: 2_000, description: 'For `age`: what `age-keygen` prints.' }) identity?: string;
}

export class SecretDto {
  @ApiProperty() node_id!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ enum: SECRET_TYPES, enumName: 'SecretType' }) type!: SecretType;
  @Nullable(String, { description: 'The public half of an age key.' }) recipient!: string | null;
  @UnixTime() updated_at!: number;
  @ApiProperty() updated_by!: string;
}

export class SecretPage extends PageOf(SecretDto) {}

export class TestTargetDto {
  @RecordField('BackupTarget') target!: unknown;
}
