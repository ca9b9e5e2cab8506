import { ApiProperty } from '@nestjs/swagger';
import { IntegerField, Time } from '../http/fields';

export const HISTORY_DAYS = 90;

export class OverviewQuery {
  @IntegerField(1, HISTORY_DAYS, { optional: true, description: 'Of history. 30 by default.' }) days?: number;
}

export class PendingDto {
  @ApiProperty({ description: "APT's, summed over the hosts." }) updates!: number;
  @ApiProperty() security_updates!: number;
  @ApiProperty() service_updates!: number;
}

export class PendingSampleDto extends PendingDto {
  @Time() hour!: string;
}

export class OverviewDto {
  @ApiProperty() pending!: PendingDto;
  @ApiProperty({ type: [PendingSampleDto], description: 'Oldest first. An hour in which the hub was down has none.' })
  history!: PendingSampleDto[];
  @ApiProperty() jobs!: number;
  @ApiProperty({ description: 'Those whose last run succeeded, and that are neither overdue nor collapsed.' })
  healthy_jobs!: number;
  @ApiProperty({ type: [String], description: 'Ids of jobs with a delete that needs a person.' })
  jobs_with_blocked_deletes!: string[];
}
