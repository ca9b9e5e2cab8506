import {
  ARTIFACT_FORMATS,
  type ArtifactFormat,
  ENTRY_KINDS,
  type EntryKind,
  STORAGE_ERROR_KINDS,
  type StorageErrorKind,
  type Target,
  TARGET_TYPES,
} from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import {
  BooleanField,
  EnumField,
  EnumListField,
  FlagField,
  Nullable,
  NullableEnum,
  TextField,
  TextListField,
  UnixTime,
  UnixTimeField,
} from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';
import { RecordField } from '../../http/parse-record';
import { DeleteEventDto, DeleteTaskDto } from './delete.dto';

export const SNAPSHOT_STATUSES = ['present', 'deleting', 'deleted', 'missing', 'error'] as const;
export type SnapshotStatus = (typeof SNAPSHOT_STATUSES)[number];
/** Those in which data may be on the target. */
export const STORED: SnapshotStatus[] = ['present', 'deleting', 'error'];

export class SnapshotQuery extends PageQuery {
  @EnumListField(SNAPSHOT_STATUSES, 'SnapshotStatus', 'Repeated, or separated by commas.') status?: SnapshotStatus[];
  @EnumListField(SNAPSHOT_STATUSES, 'SnapshotStatus', 'The same.') 'status[]'?: SnapshotStatus[];
  @FlagField('Only pinned ones, or only the others.') pinned?: boolean;
  @UnixTimeField('Ended at or after this.') from?: number;
  @UnixTimeField('Ended at or before this.') to?: number;
  @EnumField(ARTIFACT_FORMATS, 'ArtifactFormat', { optional: true }) format?: ArtifactFormat;
  @TextField({ optional: true }) node_id?: string;
}

export class SnapshotDto {
  @ApiProperty() run_id!: string;
  @ApiProperty() job_id!: string;
  @ApiProperty() node_id!: string;
  @ApiProperty({ enum: TARGET_TYPES, enumName: 'TargetType' }) target_type!: Target['type'];
  @RecordField('BackupTarget', { description: 'The target as it was for this run.' }) target_snapshot!: Target;
  @ApiProperty({ enum: ARTIFACT_FORMATS, enumName: 'ArtifactFormat' }) artifact_format!: ArtifactFormat;
  @ApiProperty({ enum: SNAPSHOT_STATUSES, enumName: 'SnapshotStatus' }) status!: SnapshotStatus;
  @UnixTime() created_at!: number;
  @UnixTime() ended_at!: number;
  @ApiProperty() pinned!: boolean;
  @UnixTime({ nullable: true }) pinned_at!: number | null;
  @Nullable(String) pinned_by_user_id!: string | null;
  @Nullable(String) pinned_by!: string | null;
  @ApiProperty({ description: 'By a maintenance plan.' }) protected!: boolean;
  @UnixTime({ nullable: true }) protected_until!: number | null;
  @UnixTime({ nullable: true }) deleted_at!: number | null;
  @Nullable(String) deleted_by_user_id!: string | null;
  @Nullable(String) deleted_by!: string | null;
  @Nullable(String) delete_reason!: string | null;
  @ApiProperty({ type: [String] }) source_paths!: string[];
  @Nullable(Number, { description: 'Files and links.' }) source_files!: number | null;
  @Nullable(Number) source_dirs!: number | null;
  @Nullable(Number) source_bytes!: number | null;
  @ApiProperty() transfer_bytes!: number;
  @ApiProperty({ description: 'Files that changed, vanished or could not be read. The run lists them.' })
  problem_count!: number;
  @Nullable(String, { description: 'The public half of the age key that it is encrypted to.' }) recipient!:
    string | null;
  @ApiProperty({ description: 'It is far smaller than the one before it.' }) is_collapsed!: boolean;
  @ApiProperty({ description: 'By a restore or a verify.' }) in_use!: boolean;
  @UnixTime({ nullable: true }) verified_at!: number | null;
  @NullableEnum(STORAGE_ERROR_KINDS) last_error_kind!: StorageErrorKind | null;
  @Nullable(String) last_error!: string | null;
  @UnixTime({ nullable: true }) last_attempt_at!: number | null;
  @Nullable(DeleteTaskDto) delete_task!: DeleteTaskDto | null;
}

export class SnapshotPage extends PageOf(SnapshotDto) {}

export class SnapshotDetailDto extends SnapshotDto {
  @ApiProperty({ type: [DeleteEventDto], description: 'The latest 50 of its delete, oldest first.' })
  events!: DeleteEventDto[];
}

export class RestoreDto {
  @TextField({
    max: 4_096,
    description: 'Each path of the snapshot is restored below this folder.',
    example: '/srv/restored',
  })
  dest_dir!: string;
  @TextField({ optional: true, description: "The snapshot's own host by default." }) node_id?: string;
  @TextListField({
    optional: true,
    maxItems: 1_000,
    max: 4_096,
    verbatim: true,
    description: 'Files or folders of the snapshot. All of it by default.',
  })
  paths?: string[];
  @BooleanField({ optional: true, description: 'Otherwise a file that exists stops the restore, and nothing changes.' })
  overwrite?: boolean;
}

export class EntryQuery extends PageQuery {
  @TextField({
    optional: true,
    min: 0,
    max: 4_096,
    verbatim: true,
    description: 'A folder of the snapshot. Its top by default.',
  })
  path?: string;
}

export class SnapshotEntryDto {
  @ApiProperty({ description: 'Without the leading slash.' }) path!: string;
  @ApiProperty({ enum: ENTRY_KINDS }) kind!: EntryKind;
  @ApiProperty() size!: number;
  @Nullable(Number) mode!: number | null;
  @Nullable(Number, { description: 'Unix seconds, with a fraction.' }) mtime!: number | null;
  @Nullable(String) link!: string | null;
}

export class SnapshotEntryPage extends PageOf(SnapshotEntryDto) {}

export class RelayQuery {
  @TextField({ max: 4_096, verbatim: true }) name!: string;
}
