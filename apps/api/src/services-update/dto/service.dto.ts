import {
  type ServiceUpdate,
  SKIP_REASONS,
  type SkipReason,
  UPDATE_REASONS,
  UPDATE_STATUSES,
  type UpdateReason,
  type UpdateStatus,
} from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { EnumField, FlagField, Nullable, NullableEnum, TextField, Time } from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';
import { FailureDto } from '../../operations/operations.dto';
import { OnHostQuery } from './host-query.dto';

const REFRESH = 'Scan and ask the registries now, instead of using the cache. Needs the operator role.';

export class HostServicesQuery extends OnHostQuery {
  @FlagField(REFRESH) refresh?: boolean;
}

export class FleetServicesQuery extends PageQuery {
  @TextField({ optional: true, description: 'A host id.' }) host?: string;
  @EnumField(UPDATE_STATUSES, 'UpdateStatus', { optional: true }) status?: UpdateStatus;
  @TextField({ optional: true, description: "Text in the unit's or the image's name." }) q?: string;
  @FlagField(REFRESH) refresh?: boolean;
}

export class ServiceUpdateDto implements ServiceUpdate {
  @ApiProperty({ enum: UPDATE_STATUSES, enumName: 'UpdateStatus' }) status!: UpdateStatus;
  @Nullable(String, { example: 'stable' }) tag!: string | null;
  @Nullable(String) running_digest!: string | null;
  @Nullable(String, { description: "Of the manifest for the host's platform." }) remote_tag_digest!: string | null;
  @Nullable(String) remote_latest_digest!: string | null;
  @Nullable('integer', { description: 'When the registry last answered, in Unix seconds.' }) checked_at!: number | null;
  @ApiProperty({ description: 'That answer is past its TTL, or the attempt to renew it failed.' }) stale!: boolean;
  @NullableEnum(UPDATE_REASONS) reason!: UpdateReason | null;
  @Nullable(String, { description: 'The cause and the remedy of a failed look-up.' }) detail!: string | null;
}

export class FailedImageDto {
  @Nullable(String) digest!: string | null;
  @ApiProperty() operation_id!: string;
  @Time() failed_at!: string;
}

export class ServiceDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty({ description: 'If false, this is what the host last reported.' }) host_online!: boolean;
  @ApiProperty({ example: 'web' }) slug!: string;
  @ApiProperty({ example: 'web.service' }) unit!: string;
  @ApiProperty() display_name!: string;
  @ApiProperty({ example: 'root' }) user!: string;
  @ApiProperty() rootless!: boolean;
  @Nullable(String, { example: 'registry.example.com/team/web:stable' }) default_image!: string | null;
  @ApiProperty({ enum: ['manual', 'discovered'], enumName: 'ServiceSource' }) source!: 'manual' | 'discovered';
  @Nullable(String) quadlet_path!: string | null;
  @Nullable(String, { description: "For a Compose service, its stack's folder." }) compose_dir!: string | null;
  @ApiProperty({ description: 'Podman auto-update looks after it.' }) is_auto_update!: boolean;
  @Nullable(String, { description: "systemd's ActiveState.", example: 'active' }) state!: string | null;
  @Nullable(String, { description: "From the running image's OCI labels." }) image_version!: string | null;
  @Nullable(String) image_source_url!: string | null;
  @NullableEnum(SKIP_REASONS, 'Why it cannot be deployed.') deploy_obstacle!: SkipReason | null;
  @NullableEnum(SKIP_REASONS, 'Why a bulk deploy leaves it out.') bulk_skip_reason!: SkipReason | null;
  @Nullable(FailedImageDto, { description: 'Set when the image on offer has failed a deploy of this service.' })
  failed_image!: FailedImageDto | null;
  @ApiProperty() update!: ServiceUpdateDto;
}

export class ServicePage extends PageOf(ServiceDto) {}

export class ServiceScanDto {
  @Nullable(Boolean, { description: 'Null before the first scan.' }) has_podman!: boolean | null;
  @Time({ nullable: true }) scanned_at!: string | null;
  @ApiProperty({ type: [String] }) warnings!: string[];
  @Nullable(FailureDto, { description: 'Set when the last scan failed. The list is then from the one before.' })
  error!: FailureDto | null;
}

export class HostServicesDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() host_online!: boolean;
  @ApiProperty() scan!: ServiceScanDto;
  @ApiProperty({ type: [ServiceDto] }) services!: ServiceDto[];
}

export class ServiceSummaryDto implements Record<UpdateStatus, number> {
  @ApiProperty() total!: number;
  @ApiProperty() tag_update_available!: number;
  @ApiProperty() latest_ahead!: number;
  @ApiProperty() up_to_date!: number;
  @ApiProperty() unknown!: number;
}
