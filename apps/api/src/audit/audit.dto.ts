import { ApiProperty } from '@nestjs/swagger';
import { ACTOR_TYPES, type Initiator } from '../access/actor';
import { Nullable, TextField, Time } from '../http/fields';
import { PageOf, PageQuery } from '../http/page';

export class AuditQuery extends PageQuery {
  @TextField({ optional: true, description: 'An exact action.', example: 'service.deploy' }) action?: string;
  @TextField({ optional: true, description: "Text in the action, or in the actor's or the target's name." }) q?: string;
}

export class AuditEntryDto {
  @ApiProperty() id!: string;
  @Time() at!: string;
  @ApiProperty({ enum: ACTOR_TYPES, enumName: 'ActorType' }) actor_type!: Initiator['type'];
  @ApiProperty() actor_name!: string;
  @Nullable(String) ip!: string | null;
  @ApiProperty({ example: 'service.deploy' }) action!: string;
  @Nullable(String) target_type!: string | null;
  @Nullable(String) target_id!: string | null;
  @Nullable(String) target_name!: string | null;
  @ApiProperty({ type: 'object', additionalProperties: true }) details!: Record<string, unknown>;
}

export class AuditPage extends PageOf(AuditEntryDto) {}
