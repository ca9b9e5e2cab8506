import { ACTION_TYPES, type ActionType } from '@hostkeep/contracts';
import { ApiProperty } from '@nestjs/swagger';
import { EnumField, Nullable, Time } from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';

const STATUSES = ['pending', 'approved', 'rejected', 'expired'] as const;
export type RequestStatus = (typeof STATUSES)[number];

export class ActionRequestQuery extends PageQuery {
  @EnumField(STATUSES, 'ActionRequestStatus', { optional: true }) status?: RequestStatus;
}

export class ActionRequestDto {
  @ApiProperty() id!: string;
  @ApiProperty() host_id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty({ enum: ACTION_TYPES, enumName: 'ActionType' }) action!: ActionType;
  @ApiProperty({ type: 'object', additionalProperties: true }) params!: object;
  @ApiProperty({ description: "In the client's own words." }) reason!: string;
  @ApiProperty() requested_by!: string;
  @ApiProperty({ enum: STATUSES, enumName: 'ActionRequestStatus' }) status!: RequestStatus;
  @Time() created_at!: string;
  @Time() expires_at!: string;
  @Nullable(String) decided_by!: string | null;
  @Time({ nullable: true }) decided_at!: string | null;
  @Nullable(String) execution_id!: string | null;
}

export class ActionRequestPage extends PageOf(ActionRequestDto) {}
