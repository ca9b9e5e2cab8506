import { ROLLOUT_STATUSES, type RolloutStatus, TARGET_STATUSES, type TargetStatus } from '@hostkeep/rollout';
import { ApiProperty } from '@nestjs/swagger';
import { HostDto, TAG } from '../hosts/hosts.dto';
import { EnumField, IntegerField, Nullable, TextField, Time } from '../http/fields';
import { PageOf, PageQuery } from '../http/page';

const PLATFORM_PART = { max: 20, pattern: /^[a-z0-9]+$/, rule: 'lower-case letters and digits' };

export class BinaryQuery {
  @TextField({ ...PLATFORM_PART, example: 'linux' }) os!: string;
  @TextField({ ...PLATFORM_PART, example: 'amd64' }) arch!: string;
}

export class UpdateStartedDto {
  @ApiProperty({ description: 'The same as `operation_id`.' }) job_id!: string;
  @ApiProperty() operation_id!: string;
}

export class FleetSelection {
  @TextField({ ...TAG, optional: true, description: 'Only hosts with this tag.' }) tag?: string;
}

export class StartFleetUpdateDto extends FleetSelection {
  @IntegerField(1, 100, { optional: true, description: 'Hosts at a time, once the first has succeeded. 1 by default.' })
  batch_size?: number;

  @IntegerField(0, 1_000_000, { optional: true, description: 'Refuse unless exactly this many hosts are selected.' })
  expected_hosts?: number;
}

export class FleetUpdatePreviewDto {
  @ApiProperty() target_version!: string;
  @ApiProperty({ description: 'Hosts that are online, behind, and accept updates.' }) total!: number;
  @ApiProperty({ type: [HostDto], description: 'The first 200 of them, in order.' }) hosts!: HostDto[];
  @ApiProperty({ description: 'Hosts that are behind, but offline or not accepting updates.' }) left_out!: number;
}

export class FleetUpdateHostDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty() from_version!: string;
  @ApiProperty({ enum: TARGET_STATUSES, enumName: 'TargetStatus' }) status!: TargetStatus;
  @Nullable(String) job_id!: string | null;
  @Nullable(String) failed_reason!: string | null;
}

export class FleetUpdateSummaryDto {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: ROLLOUT_STATUSES, enumName: 'RolloutStatus' }) status!: RolloutStatus;
  @ApiProperty() target_version!: string;
  @ApiProperty() batch_size!: number;
  @Nullable(String) tag!: string | null;
  @Time() started_at!: string;
  @ApiProperty() started_by!: string;
  @Nullable(String) started_by_user_id!: string | null;
  @Nullable(String, { description: 'The host last started, or the one that it halted on.' }) current_host_id!:
    string | null;
  @Nullable(String) halted_reason!: string | null;
  @Time({ nullable: true }) completed_at!: string | null;
}

export class FleetUpdateCountsDto {
  @ApiProperty() pending!: number;
  @ApiProperty() running!: number;
  @ApiProperty() succeeded!: number;
  @ApiProperty() failed!: number;
  @ApiProperty() skipped!: number;
  @ApiProperty() total!: number;
}

export class FleetUpdateDto extends FleetUpdateSummaryDto {
  @ApiProperty() counts!: FleetUpdateCountsDto;
  @ApiProperty({ type: [FleetUpdateHostDto], description: 'The first 200. `…/hosts` pages through them all.' })
  hosts!: FleetUpdateHostDto[];
}

export class FleetUpdateHostQuery extends PageQuery {
  @EnumField(TARGET_STATUSES, 'TargetStatus', { optional: true }) status?: TargetStatus;
}

export class FleetUpdateHostPage extends PageOf(FleetUpdateHostDto) {}

export class FleetUpdatePage extends PageOf(FleetUpdateSummaryDto) {}
