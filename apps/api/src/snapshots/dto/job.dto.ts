import { BACKUP_ID, type JobSpec } from '@hostkeep/contracts';
import { ApiProperty, OmitType, PartialType } from '@nestjs/swagger';
import { FlagField, Nullable, TextField, UnixTime } from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';
import { RecordField } from '../../http/parse-record';
import { RunDto } from './run.dto';

export class CreateJobDto {
  @TextField({
    optional: true,
    pattern: BACKUP_ID,
    rule: "the name of a job's folder on a target",
    description: 'Only to take over the snapshots of a job that this hub does not know.',
  })
  id?: string;

  @TextField({ max: 100, example: 'Web root' }) name!: string;
  @TextField({ description: 'A host id.', example: 'hub' }) node_id!: string;
  @TextField({ optional: true, nullable: true, min: 0, description: 'A cron expression.', example: '0 3 * * *' })
  schedule?: string | null;
  @TextField({ optional: true, description: 'UTC by default.', example: 'Europe/Paris' }) schedule_timezone?: string;
  @RecordField('JobSpec') spec!: unknown;
}

export class UpdateJobDto extends PartialType(OmitType(CreateJobDto, ['id']), { skipNullProperties: false }) {}

export class JobQuery extends PageQuery {
  @TextField({ optional: true, description: 'Part of the name.' }) q?: string;
  @TextField({ optional: true, description: 'A host id.' }) host?: string;
  @FlagField('The deleted jobs, which stay while they have snapshots or runs.') deleted?: boolean;
}

export class DeleteJobQuery {
  @FlagField('Also delete its snapshots, except those that are pinned.') cascade?: boolean;
}

export class DeletedJobDto {
  @ApiProperty() snapshots_queued!: number;
  @ApiProperty() snapshots_kept!: number;
}

export class JobSnapshotsDto {
  @ApiProperty({ description: 'Those that are present.' }) count!: number;
  @ApiProperty() pinned!: number;
  @ApiProperty() bytes!: number;
  @UnixTime({ nullable: true }) newest_at!: number | null;
}

export class JobDto {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty() node_id!: string;
  @Nullable(String, { description: 'Null if the host was removed.' }) hostname!: string | null;
  @Nullable(String) schedule!: string | null;
  @ApiProperty() schedule_timezone!: string;
  @RecordField('JobSpec', { description: 'Only an admin is shown its `commands`.' }) spec!: JobSpec;
  @UnixTime({ nullable: true }) next_run_at!: number | null;
  @ApiProperty() is_overdue!: boolean;
  @Nullable(String, { description: 'What shrank. Retention is paused until it is resumed.' }) collapse!: string | null;
  @Nullable(RunDto) last_run!: RunDto | null;
  @ApiProperty() snapshots!: JobSnapshotsDto;
  @UnixTime() created_at!: number;
  @UnixTime() updated_at!: number;
  @UnixTime({ nullable: true }) deleted_at!: number | null;
}

export class JobPage extends PageOf(JobDto) {}
