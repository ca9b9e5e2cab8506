import { OTA_STAGES, type OtaStage } from '@hostkeep/contracts';
import { ROLLOUT_STATUSES, TARGET_STATUSES, type TargetStatus } from '@hostkeep/rollout';
import { ApiProperty } from '@nestjs/swagger';
import { TAG } from '../../hosts/hosts.dto';
import {
  BooleanField,
  EnumField,
  IntegerField,
  Nullable,
  NullableEnum,
  TextField,
  TextListField,
  Time,
} from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';
import { FailureDto } from '../../operations/operations.dto';

const STATUSES = [...ROLLOUT_STATUSES, 'expired'] as const;
export type OtaRolloutStatus = (typeof STATUSES)[number];

const PHASES = ['downloading', 'awaiting_confirmation', 'installing'] as const;
export type OtaRolloutPhase = (typeof PHASES)[number];

const WAITS = ['offline', 'earlier_rollout', 'turn'] as const;
export type OtaWait = (typeof WAITS)[number];

export class OtaSelectionDto {
  @TextField() release_id!: string;
  @TextListField({ maxItems: 5_000, max: 50, optional: true }) host_ids?: string[];
  @TextListField({ ...TAG, maxItems: 20, optional: true, description: 'Hosts with any of these.' }) tags?: string[];
}

export class StartOtaRolloutDto extends OtaSelectionDto {
  @IntegerField(1, 100, {
    optional: true,
    description: 'Devices at a time, once the first has succeeded. 1 by default.',
  })
  batch_size?: number;

  @BooleanField({ optional: true, description: 'Install nowhere until every online device has the package.' })
  download_first?: boolean;

  @TextField({ optional: true, description: "The release's version. With `download_first` it may be given later." })
  confirm?: string;

  @BooleanField({ optional: true, description: 'Also on devices whose last install is this package.' })
  reinstall?: boolean;

  @IntegerField(1, 2_160, { optional: true, description: 'How long it waits for devices. A week by default.' })
  expires_in_hours?: number;

  @IntegerField(1, 1_000_000, { optional: true, description: 'Refuse unless exactly this many hosts are selected.' })
  expected_hosts?: number;
}

export class ConfirmOtaRolloutDto {
  @TextField({ description: "The release's version." }) confirm!: string;
}

export class OtaRolloutQuery extends PageQuery {
  @EnumField(STATUSES, 'OtaRolloutStatus', { optional: true }) status?: OtaRolloutStatus;
  @TextField({ optional: true }) release_id?: string;
}

export class OtaRolloutDeviceQuery extends PageQuery {
  @EnumField(TARGET_STATUSES, 'TargetStatus', { optional: true }) status?: TargetStatus;
}

export class OtaCandidateDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty() online!: boolean;
  @Nullable(String) version!: string | null;
  @ApiProperty({ description: 'Its last install is this package.' }) is_current!: boolean;
}

export class OtaPreviewDto {
  @ApiProperty() total!: number;
  @ApiProperty({ type: [OtaCandidateDto], description: 'The first 200, in order.' }) devices!: OtaCandidateDto[];
  @ApiProperty({ description: 'Hosts with one of the tags that do not accept "ota".' }) left_out!: number;
}

export class OtaCountsDto {
  @ApiProperty() pending!: number;
  @ApiProperty() running!: number;
  @ApiProperty() succeeded!: number;
  @ApiProperty() failed!: number;
  @ApiProperty() skipped!: number;
  @ApiProperty({ description: 'Of the pending ones, those that have the package.' }) downloaded!: number;
  @ApiProperty({ description: 'Those that are getting it now.' }) downloading!: number;
  @ApiProperty() total!: number;
}

export class OtaRolloutDto {
  @ApiProperty() id!: string;
  @ApiProperty() release_id!: string;
  @ApiProperty() version!: string;
  @ApiProperty({ enum: STATUSES, enumName: 'OtaRolloutStatus' }) status!: OtaRolloutStatus;
  @NullableEnum(PHASES, 'Null once it has ended.') phase!: OtaRolloutPhase | null;
  @ApiProperty() counts!: OtaCountsDto;
  @ApiProperty({ type: [String] }) tags!: string[];
  @ApiProperty() batch_size!: number;
  @ApiProperty() download_first!: boolean;
  @ApiProperty() reinstall!: boolean;
  @Time() started_at!: string;
  @ApiProperty() started_by!: string;
  @Time({ nullable: true }) confirmed_at!: string | null;
  @Nullable(String) confirmed_by!: string | null;
  @Time() expires_at!: string;
  @Nullable(String) halted_reason!: string | null;
  @Time({ nullable: true }) completed_at!: string | null;
}

export class OtaRolloutPage extends PageOf(OtaRolloutDto) {}

export class OtaRolloutDeviceDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @Nullable(String) from_version!: string | null;
  @ApiProperty({ enum: TARGET_STATUSES, enumName: 'TargetStatus' }) status!: TargetStatus;
  @ApiProperty({ enum: OTA_STAGES, enumName: 'OtaStage' }) stage!: OtaStage;
  @ApiProperty({ minimum: 0, maximum: 100 }) progress!: number;
  @NullableEnum(WAITS, 'Why nothing happens to it now.') waits_for!: OtaWait | null;
  @Nullable(FailureDto) error!: FailureDto | null;
  @Nullable(String, { description: 'Its latest download or install.' }) operation_id!: string | null;
}

export class OtaRolloutDevicePage extends PageOf(OtaRolloutDeviceDto) {}
