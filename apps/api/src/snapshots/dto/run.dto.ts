import { type FileProblem, PROBLEM_KINDS } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { Nullable, UnixTime } from '../../http/fields';
import { PageOf } from '../../http/page';
import { FailureDto, ProgressDto } from '../../operations/operations.dto';
import { DeleteTaskDto } from './delete.dto';

export const RUN_STATUSES = ['queued', 'running', 'success', 'failed', 'cancelled'] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export const RUN_ORIGINS = ['manual', 'schedule', 'plan', 'scan'] as const;
export type RunOrigin = (typeof RUN_ORIGINS)[number];

export class FileProblemDto {
  @ApiProperty() path!: string;
  @ApiProperty({ enum: PROBLEM_KINDS }) kind!: FileProblem['kind'];
  @ApiProperty() message!: string;
}

export class RunSummaryDto {
  @Nullable(Number) source_files!: number | null;
  @Nullable(Number) source_bytes!: number | null;
  @ApiProperty() transfer_bytes!: number;
  @ApiProperty() problem_count!: number;
  @ApiProperty({ type: [FileProblemDto], description: "The first 100. The operation's log has more." })
  problems!: FileProblemDto[];
  @Nullable(String) after_command_error!: string | null;
}

export class RunDto {
  @ApiProperty() id!: string;
  @ApiProperty() job_id!: string;
  @ApiProperty() node_id!: string;
  @ApiProperty({ enum: RUN_STATUSES, enumName: 'RunStatus' }) status!: RunStatus;
  @ApiProperty({ enum: RUN_ORIGINS, enumName: 'RunOrigin' }) origin!: RunOrigin;
  @ApiProperty() requested_by!: string;
  @Nullable(String) operation_id!: string | null;
  @UnixTime() started_at!: number;
  @UnixTime({ nullable: true }) ended_at!: number | null;
  @Nullable(ProgressDto) progress!: ProgressDto | null;
  @Nullable(FailureDto) error!: FailureDto | null;
  @Nullable(RunSummaryDto) summary!: RunSummaryDto | null;
  @Nullable(DeleteTaskDto, { description: 'Of what a failed run left on the target.' }) cleanup!: DeleteTaskDto | null;
}

export class RunPage extends PageOf(RunDto) {}

export class StartedDto {
  @ApiProperty() operation_id!: string;
}

export class StartedRunDto extends StartedDto {
  @ApiProperty() run_id!: string;
}
