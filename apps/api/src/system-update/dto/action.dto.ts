import { ACTION_TYPES, type ActionType } from '@hostkeep/contracts';
import {
  EXECUTION_MODES,
  EXECUTION_STATUSES,
  type ExecutionMode,
  type ExecutionStatus,
} from '@hostkeep/update-records';
import { ApiProperty } from '@nestjs/swagger';
import { EnumField, Nullable, ObjectField, TextField, Time } from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';

export class ActionParamsDto {
  @ObjectField({ optional: true, description: 'Each action takes its own. docs/system-updates.md lists them.' })
  params?: Record<string, unknown>;
}

export class StartActionDto extends ActionParamsDto {
  @EnumField(ACTION_TYPES, 'ActionType') action!: ActionType;
  @TextField({ optional: true, max: 500 }) reason?: string;
}

export class ActionStartedDto {
  @ApiProperty({ description: 'The same as `operation_id`.' }) executionId!: string;
  @ApiProperty() operation_id!: string;
}

export class PostInstallPreviewDto {
  @ApiProperty({ description: 'What would run, with secrets masked.' }) script!: string;
}

export class ExecutionQuery extends PageQuery {
  @TextField({ optional: true, description: 'A host id.' }) host?: string;
  @EnumField(ACTION_TYPES, 'ActionType', { optional: true }) action?: ActionType;
  @EnumField(EXECUTION_STATUSES, 'ExecutionStatus', { optional: true }) status?: ExecutionStatus;
  @TextField({ optional: true, lowerCase: true, description: 'Only those that changed this package.' })
  package?: string;
}

export class ExecutionSummaryDto {
  @ApiProperty() id!: string;
  @ApiProperty() host_id!: string;
  @ApiProperty({ enum: ACTION_TYPES, enumName: 'ActionType' }) action!: ActionType;
  @ApiProperty({ enum: EXECUTION_MODES, enumName: 'ExecutionMode' }) mode!: ExecutionMode;
  @ApiProperty({ enum: EXECUTION_STATUSES, enumName: 'ExecutionStatus' }) status!: ExecutionStatus;
  @Time() started_at!: string;
  @Time() finished_at!: string;
  @Nullable(String) error_kind!: string | null;
  @Nullable(String) error_message!: string | null;
}

export class ExecutionPage extends PageOf(ExecutionSummaryDto) {}
