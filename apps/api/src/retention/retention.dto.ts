import { DELETE_REASONS, KEEP_REASONS, type RetentionReason } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { Nullable, TextField, UnixTime } from '../http/fields';
import { RecordField } from '../http/parse-record';

export class PreviewRetentionDto {
  @RecordField('RetentionPolicy', { optional: true, description: 'By default, the one in force.' }) retention?: unknown;
}

export class ApplyRetentionDto {
  @TextField({ optional: true, description: 'Refuse unless this is your latest preview, and of the policy in force.' })
  preview_id?: string;
}

export class VerdictDto {
  @ApiProperty() run_id!: string;
  @UnixTime() ended_at!: number;
  @ApiProperty() transfer_bytes!: number;
  @ApiProperty({ enum: [...KEEP_REASONS, ...DELETE_REASONS], enumName: 'RetentionReason', isArray: true })
  reasons!: RetentionReason[];
  @ApiProperty({ description: 'The reasons in words.' }) explanation!: string;
}

export class RetentionPreviewDto {
  @Nullable(String, { description: 'Null unless the caller could apply it.' }) preview_id!: string | null;
  @ApiProperty({ description: 'That of the calendar rules.' }) timezone!: string;
  @ApiProperty({ type: [VerdictDto], description: 'The newest 1,000.' }) keep!: VerdictDto[];
  @ApiProperty({ type: [VerdictDto], description: 'The oldest 1,000.' }) delete!: VerdictDto[];
  @ApiProperty() keep_total!: number;
  @ApiProperty() delete_total!: number;
  @ApiProperty() delete_bytes!: number;
  @ApiProperty({ description: 'Of those kept, how many only wait for a limit.' }) deferred_total!: number;
}

export class AppliedRetentionDto {
  @ApiProperty({ type: [String], description: 'Run ids.' }) queued!: string[];
  @ApiProperty() delete_total!: number;
}
