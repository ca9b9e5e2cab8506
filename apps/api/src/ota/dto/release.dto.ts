import { MAX_PACKAGE_BYTES, OTA_FIELDS } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { IntegerField, Nullable, TextField, Time } from '../../http/fields';
import { PageOf } from '../../http/page';

const SIGNATURE = {
  ...OTA_FIELDS.package_signature,
  optional: true,
  description: 'What `hostkeep ota pack --key` wrote.',
};

/** The body of the device's own download call. */
export class OtaPackageDto {
  @TextField({ ...OTA_FIELDS.version, example: '1.4.0' }) version!: string;
  @TextField({ ...OTA_FIELDS.package_url, example: 'https://example.com/app-1.4.0.zip' }) package_url!: string;
  @TextField({ ...OTA_FIELDS.package_name, example: 'app-1.4.0.zip' }) package_name!: string;
  @IntegerField(1, MAX_PACKAGE_BYTES) package_size!: number;
  @TextField({ ...OTA_FIELDS.package_md5, lowerCase: true }) package_md5!: string;
  @TextField({ ...OTA_FIELDS.package_sha256, lowerCase: true, optional: true }) package_sha256?: string;
  @TextField(SIGNATURE) package_signature?: string;
}

export class UploadQuery {
  @TextField({ ...OTA_FIELDS.package_name, optional: true, description: '`<version>.zip` by default.' })
  package_name?: string;

  @TextField({ ...OTA_FIELDS.package_md5, lowerCase: true, optional: true, description: 'Refuse any other content.' })
  package_md5?: string;

  @TextField(SIGNATURE) package_signature?: string;
}

export class UpdateOtaReleaseDto {
  @TextField({ ...OTA_FIELDS.package_url, optional: true, description: 'Replaces one that has expired.' })
  package_url?: string;

  @TextField(SIGNATURE) package_signature?: string;
}

export class CreateOtaLinkDto {
  @IntegerField(1, 604_800, { optional: true, description: 'An hour by default.' }) expires_in_seconds?: number;
}

export class PackageQuery {
  @TextField({ max: 500 }) token!: string;
}

export class OtaLinkDto {
  @ApiProperty({ description: 'One that starts with a slash is on the hub.' }) url!: string;
}

export class OtaModuleDto {
  @ApiProperty() name!: string;
  @ApiProperty() dst!: string;
  @Nullable(String) process_name!: string | null;
  @ApiProperty() files!: number;
  @ApiProperty() bytes!: number;
  @ApiProperty({ description: 'How many `post_cmds` it has.' }) commands!: number;
}

export class OtaReleaseDto {
  @ApiProperty() id!: string;
  @ApiProperty() version!: string;
  @ApiProperty() package_name!: string;
  @ApiProperty() package_size!: number;
  @ApiProperty() package_md5!: string;
  @Nullable(String) package_sha256!: string | null;
  @Nullable(String, { description: 'Devices check it. The hub has no key to.' }) package_signature!: string | null;
  @ApiProperty({ enum: ['upload', 'url'], enumName: 'OtaReleaseSource' }) source!: 'upload' | 'url';
  @Nullable(String, { description: 'The URL without its query and password.' }) location!: string | null;
  @Nullable([OtaModuleDto], { description: 'Null for a URL, which the hub never fetches.' }) modules!:
    OtaModuleDto[] | null;
  @ApiProperty({ type: [String] }) warnings!: string[];
  @ApiProperty({ description: 'How many devices have it as their last install.' }) installed_on!: number;
  @Time() created_at!: string;
  @ApiProperty() created_by!: string;
  @Time({ nullable: true }) expired_at!: string | null;
}

export class OtaReleasePage extends PageOf(OtaReleaseDto) {}
