import { MAX_SERVICES_PER_HOST, SKIP_REASONS, type SkipReason } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { BooleanField, Nullable, TextField, TextListField } from '../../http/fields';

export class DeployDto {
  @BooleanField({ optional: true, description: 'Log what would be done, and change nothing.' }) dry_run?: boolean;
  @TextField({ optional: true, nullable: true, min: 0, max: 500, description: 'Kept with the operation.' })
  reason?: string | null;
}

export class BulkDeployDto extends DeployDto {
  @TextListField({ optional: true, max: 255, maxItems: MAX_SERVICES_PER_HOST, description: 'Consider only these.' })
  slugs?: string[];

  @BooleanField({ optional: true, description: 'Consider only those with the status `tag_update_available`.' })
  only_updates?: boolean;
}

export class DeployingDto {
  @ApiProperty() slug!: string;
  @ApiProperty() unit!: string;
  @ApiProperty() user!: string;
  @Nullable(String) image!: string | null;
}

export class SkippedDto extends DeployingDto {
  @ApiProperty({ enum: SKIP_REASONS, enumName: 'SkipReason' }) reason!: SkipReason;
  @ApiProperty() message!: string;
}

export class DeployReplyDto extends DeployingDto {
  @ApiProperty({ description: 'The same as `operation_id`.' }) task_id!: string;
  @ApiProperty() operation_id!: string;
  @ApiProperty() dry_run!: boolean;
}

export class BulkDeployReplyDto {
  @Nullable(String, { description: 'The same as `operation_id`.' }) task_id!: string | null;
  @Nullable(String, { description: 'Null when there is nothing to deploy.' }) operation_id!: string | null;
  @ApiProperty() dry_run!: boolean;
  @ApiProperty({ type: [DeployingDto] }) deploying!: DeployingDto[];
  @ApiProperty({ type: [SkippedDto] }) skipped!: SkippedDto[];
}
