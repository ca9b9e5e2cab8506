import { type PlanSpec, STEP_TYPES } from '@hostkeep/contracts';
import { ROLLOUT_STATUSES, TARGET_STATUSES } from '@hostkeep/rollout';
import { ApiProperty } from '@nestjs/swagger';
import { FlagField, IntegerField, Nullable, TextField, Time } from '../http/fields';
import { PageOf, PageQuery } from '../http/page';
import { RecordField } from '../http/parse-record';

const RUN_STATUSES = [...ROLLOUT_STATUSES, 'paused', 'expired'] as const;
export type PlanRunStatus = (typeof RUN_STATUSES)[number];

/** Of a step, and of a host. */
export const STEP_STATUSES = [...TARGET_STATUSES, 'cancelled'] as const;
export type StepStatus = (typeof STEP_STATUSES)[number];

const STAGES = [...STEP_TYPES, 'soak', 'rollback'] as const;
export type Stage = (typeof STAGES)[number];

const VERDICTS = ['act', 'nothing', 'blocked'] as const;

export class PlanQuery extends PageQuery {
  @FlagField('Only those that are on, or only the others.') enabled?: boolean;
}

export class PlanRunQuery extends PageQuery {
  @TextField({ optional: true, description: 'A plan id.' }) plan?: string;
  @FlagField('Only those that have not ended.') active?: boolean;
}

export class StartPlanRunDto {
  @IntegerField(0, 100_000, { optional: true, description: 'Refuse unless the plan has this many hosts now.' })
  expected_hosts?: number;
}

export class HostCountsDto implements Record<StepStatus, number> {
  @ApiProperty() pending!: number;
  @ApiProperty() running!: number;
  @ApiProperty() succeeded!: number;
  @ApiProperty() failed!: number;
  @ApiProperty() skipped!: number;
  @ApiProperty() cancelled!: number;
}

export class PlanRunDto {
  @ApiProperty() id!: string;
  @ApiProperty() plan_id!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ enum: RUN_STATUSES, enumName: 'PlanRunStatus' }) status!: PlanRunStatus;
  @ApiProperty() cancel_requested!: boolean;
  @ApiProperty({ enum: STAGES, enumName: 'PlanStage', isArray: true, description: "Each host's steps." })
  stages!: Stage[];
  @ApiProperty() hosts!: HostCountsDto;
  @ApiProperty() started_by!: string;
  @Time() started_at!: string;
  @Time() closes_at!: string;
  @Time({ nullable: true }) finished_at!: string | null;
}

export class PlanRunPage extends PageOf(PlanRunDto) {}

export class PlanDto {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @RecordField('PlanSpec', { description: 'With its defaults filled in. A PUT takes it back.' }) spec!: PlanSpec;
  @ApiProperty() enabled!: boolean;
  @Time({ nullable: true }) next_window_at!: string | null;
  @Nullable(PlanRunDto) last_run!: PlanRunDto | null;
  @Time() created_at!: string;
  @Time() updated_at!: string;
}

export class PlanPage extends PageOf(PlanDto) {}

export class TakenSnapshotDto {
  @ApiProperty() job_id!: string;
  @ApiProperty() job_name!: string;
  @ApiProperty() run_id!: string;
}

export class StepStateDto {
  @ApiProperty({ enum: STAGES, enumName: 'PlanStage' }) type!: Stage;
  @ApiProperty({ enum: STEP_STATUSES, enumName: 'StepStatus' }) status!: StepStatus;
  @Nullable(String) message!: string | null;
  @ApiProperty({ type: [String] }) operation_ids!: string[];
  @ApiProperty({ type: [TakenSnapshotDto], description: 'What a backup step took.' }) snapshots!: TakenSnapshotDto[];
  @Time({ nullable: true }) started_at!: string | null;
}

export class PlanRunHostDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty({ enum: STEP_STATUSES, enumName: 'StepStatus' }) status!: StepStatus;
  @Nullable(String, { description: 'Why it failed or was skipped.' }) message!: string | null;
  @ApiProperty({ type: [StepStateDto], description: 'One for each stage, and then a rollback if there was one.' })
  steps!: StepStateDto[];
  @Time({ nullable: true }) started_at!: string | null;
  @Time({ nullable: true }) finished_at!: string | null;
}

export class PlanRunHostPage extends PageOf(PlanRunHostDto) {}

export class ForecastDto {
  @ApiProperty({ enum: VERDICTS, enumName: 'Verdict', description: '`blocked`: the host would fail here.' })
  verdict!: (typeof VERDICTS)[number];
  @ApiProperty() message!: string;
}

export class HostForecastDto {
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @Nullable(String, { description: 'Why it would be skipped.' }) skipped!: string | null;
  @ApiProperty({ type: [ForecastDto], description: 'One for each step, by the latest scans.' }) steps!: ForecastDto[];
}

export class PlanPreviewDto extends PageOf(HostForecastDto) {
  @ApiProperty() total!: number;
}
