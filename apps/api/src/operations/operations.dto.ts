import {
  LOG_LEVELS,
  type LogLevel,
  OPERATION_KINDS,
  OPERATION_STATUSES,
  type OperationKind,
  type OperationStatus,
} from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { type Role, ROLES } from '../access/actor';
import { EnumField, IntegerField, Nullable, TextField, Time } from '../http/fields';
import { PageOf, PageQuery } from '../http/page';

const KINDS = Object.keys(OPERATION_KINDS);

export class OperationQuery extends PageQuery {
  @TextField({ optional: true, description: 'A host id.' }) host?: string;
  @EnumField(OPERATION_STATUSES, 'OperationStatus', { optional: true }) status?: OperationStatus;
  @EnumField(KINDS, 'OperationKind', { optional: true }) kind?: OperationKind;
}

export class LogQuery extends PageQuery {
  @IntegerField(0, 2 ** 31 - 1, { optional: true, description: 'To follow a live log, pass the last `seq` seen.' })
  after?: number;
}

export class ProgressDto {
  @ApiProperty() done!: number;
  @ApiProperty() total!: number;
  @ApiProperty({ example: 'pulling' }) step!: string;
  @ApiProperty({ example: 'web.service' }) subject!: string;
}

export class FailureDto {
  @ApiProperty({ example: 'rolled_back' }) code!: string;
  @ApiProperty() message!: string;
}

export class OperationDto {
  @ApiProperty() id!: string;
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty({ enum: KINDS, enumName: 'OperationKind' }) kind!: OperationKind;
  @ApiProperty({ enum: OPERATION_STATUSES, enumName: 'OperationStatus' }) status!: OperationStatus;
  @ApiProperty({ description: 'What it acts on, for people.' }) subject!: string;
  @Nullable(String) reason!: string | null;
  @ApiProperty() requested_by!: string;
  @ApiProperty() cancel_requested!: boolean;
  @ApiProperty({ enum: ROLES, enumName: 'Role', description: 'Who may cancel it.' }) cancel_role!: Role;
  @Nullable(ProgressDto) progress!: ProgressDto | null;
  @Nullable(FailureDto) error!: FailureDto | null;
  @Nullable('object', { additionalProperties: true, description: 'Its shape depends on `kind`.' }) result!:
    object | null;
  @Time() created_at!: string;
  @Time({ nullable: true }) started_at!: string | null;
  @Time({ nullable: true }) finished_at!: string | null;
  @Time({ nullable: true }) log_expired_at!: string | null;
}

export class OperationPage extends PageOf(OperationDto) {}

export class LogLineDto {
  @ApiProperty() seq!: number;
  @Time() at!: string;
  @ApiProperty({ enum: LOG_LEVELS, enumName: 'LogLevel' }) level!: LogLevel;
  @ApiProperty() text!: string;
}

export class LogPage extends PageOf(LogLineDto) {}
