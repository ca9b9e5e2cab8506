import { MACHINE_STATUSES, type MachineStatus, OS_FAMILIES, type OsFamily } from '@hostkeep/update-records';
import { ApiProperty } from '@nestjs/swagger';
import { FlagField, Nullable, TextField, TextListField, Time } from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';

export class PendingUpdateQuery extends PageQuery {
  @TextField({ optional: true, description: "Text in the package's name." }) q?: string;
  @FlagField('Only security updates.') security?: boolean;
}

export class PendingUpdateDto {
  @ApiProperty() dedup_key!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ enum: OS_FAMILIES, enumName: 'OsFamily' }) os_family!: OsFamily;
  @Nullable(String) current_version!: string | null;
  @ApiProperty() target_version!: string;
  @Nullable(String) origin!: string | null;
  @ApiProperty() is_security!: boolean;
  @ApiProperty({ description: 'It is held, kept back or phased, so patching leaves it.' }) is_deferred!: boolean;
  @ApiProperty() hosts!: number;
}

export class PendingUpdatePage extends PageOf(PendingUpdateDto) {}

export class PendingImageDto {
  @ApiProperty() dedup_key!: string;
  @ApiProperty() image!: string;
  @Nullable(String) current_version!: string | null;
  @Nullable(String) candidate_version!: string | null;
  @ApiProperty() hosts!: number;
}

export class PendingImagePage extends PageOf(PendingImageDto) {}

export class HostUpdatesQuery extends PageQuery {
  @TextField({ optional: true, max: 2_000, description: 'Only hosts on which this package update is pending.' })
  dedup_key?: string;
}

export class HostUpdatesDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty() online!: boolean;
  @ApiProperty({ enum: MACHINE_STATUSES, enumName: 'MachineStatus' }) status!: MachineStatus;
  @ApiProperty({ enum: OS_FAMILIES, enumName: 'OsFamily' }) os_family!: OsFamily;
  @ApiProperty() updates!: number;
  @ApiProperty() security_updates!: number;
  @ApiProperty() docker_updates!: number;
  @ApiProperty() reboot_required!: boolean;
  @Time({ nullable: true }) checked_at!: string | null;
}

export class HostUpdatesPage extends PageOf(HostUpdatesDto) {}

export class UpdateSummaryDto {
  @ApiProperty() hosts_with_updates!: number;
  @ApiProperty() hosts_with_security_updates!: number;
  @ApiProperty() hosts_to_reboot!: number;
  @ApiProperty() hosts_with_errors!: number;
}

export class PatchHostsDto {
  @TextField({ max: 2_000 }) dedup_key!: string;
  @TextListField({ maxItems: 200, max: 50, description: 'The hosts that were shown. No other is touched.' })
  host_ids!: string[];
}

export class PatchedHostDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @Nullable(String) operation_id!: string | null;
  @Nullable(String, { description: 'Why it was not started.' }) skipped!: string | null;
}

export class PatchReplyDto {
  @ApiProperty({ type: [PatchedHostDto] }) hosts!: PatchedHostDto[];
}
