import { BACKUP_ID, STORAGE_ERROR_KINDS, type StorageErrorKind, type Target, TARGET_TYPES } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { BooleanField, Nullable, NullableEnum, TextField, TextListField, UnixTime } from '../../http/fields';
import { PageOf } from '../../http/page';

export const DELETE_STATUSES = ['queued', 'running', 'retrying', 'blocked', 'abandoned', 'done', 'ignored'] as const;
export type DeleteStatus = (typeof DELETE_STATUSES)[number];
/** Those in which a task waits for its next attempt. */
export const WAITING: DeleteStatus[] = ['queued', 'retrying', 'blocked'];

export const DELETE_ORIGINS = ['manual', 'retention', 'job_deleted', 'failed_run'] as const;
export type DeleteOrigin = (typeof DELETE_ORIGINS)[number];

export const DELETE_WAITS = ['host', 'use'] as const;
export type DeleteWait = (typeof DELETE_WAITS)[number];

export const DELETE_EVENT_KINDS = [
  'queued',
  'waiting',
  'attempt',
  'retrying',
  'blocked',
  'abandoned',
  'done',
  'retry_now',
  'ignored',
  'withdrawn',
] as const;
export type DeleteEventKind = (typeof DELETE_EVENT_KINDS)[number];

export const EVENT_LEVELS = ['info', 'warn', 'error'] as const;
export type EventLevel = (typeof EVENT_LEVELS)[number];

export class ReasonDto {
  @TextField({ optional: true, nullable: true, min: 0, max: 500 }) reason?: string | null;
}

export class DeleteSnapshotDto extends ReasonDto {
  @BooleanField({
    optional: true,
    description: 'Also if it is pinned, protected or in use. The delete still waits for a restore or verify to end.',
  })
  force?: boolean;
}

export class DeleteSnapshotsDto extends DeleteSnapshotDto {
  @TextListField({ maxItems: 1_000, pattern: BACKUP_ID, rule: 'the id of a run' }) run_ids!: string[];
}

export class QueuedDeletesDto {
  @ApiProperty({ type: [String] }) queued!: string[];
  @ApiProperty({ type: [String], description: 'Deleted already, or on their way.' }) unchanged!: string[];
}

export class DeleteTaskDto {
  @ApiProperty() run_id!: string;
  @ApiProperty() job_id!: string;
  @ApiProperty() node_id!: string;
  @ApiProperty({ enum: TARGET_TYPES, enumName: 'TargetType' }) target_type!: Target['type'];
  @ApiProperty({ enum: DELETE_STATUSES, enumName: 'DeleteStatus' }) status!: DeleteStatus;
  @ApiProperty({ enum: DELETE_ORIGINS, enumName: 'DeleteOrigin' }) origin!: DeleteOrigin;
  @Nullable(String) reason!: string | null;
  @ApiProperty() requested_by!: string;
  @NullableEnum(DELETE_WAITS, 'An offline host, or a restore or verify.') waiting_for!: DeleteWait | null;
  @Nullable(String, { description: 'Of the latest attempt.' }) operation_id!: string | null;
  @ApiProperty() attempts!: number;
  @UnixTime() created_at!: number;
  @UnixTime() updated_at!: number;
  @UnixTime({ nullable: true }) last_attempt_at!: number | null;
  @UnixTime() next_attempt_at!: number;
  @NullableEnum(STORAGE_ERROR_KINDS) last_error_kind!: StorageErrorKind | null;
  @Nullable(String) last_error!: string | null;
  @UnixTime({ nullable: true }) ignored_at!: number | null;
  @Nullable(String) ignored_by_user_id!: string | null;
  @Nullable(String) ignore_reason!: string | null;
}

export class DeleteEventDto {
  @ApiProperty() run_id!: string;
  @ApiProperty() seq!: number;
  @UnixTime() ts!: number;
  @ApiProperty({ enum: EVENT_LEVELS }) level!: EventLevel;
  @ApiProperty({ enum: DELETE_EVENT_KINDS, enumName: 'DeleteEventKind' }) kind!: DeleteEventKind;
  @ApiProperty() message!: string;
  @Nullable(Object, { additionalProperties: true }) fields!: object | null;
}

export class DeleteEventPage extends PageOf(DeleteEventDto) {}
