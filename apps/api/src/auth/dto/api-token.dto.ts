import { ApiProperty } from '@nestjs/swagger';
import { type Role, ROLES } from '../../access/actor';
import { EnumField, IntegerField, TextField, Time } from '../../http/fields';
import { PageOf } from '../../http/page';
import type { ApiToken } from '../entities/api-token.entity';

export class CreateApiTokenDto {
  @TextField({ max: 100, example: 'ci' }) name!: string;
  @EnumField(ROLES, 'Role') role!: Role;
  @IntegerField(1, 3_650, { optional: true, description: 'Without it the token does not expire.' })
  expires_in_days?: number;
}

export class ApiTokenDto {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ enum: ROLES, enumName: 'Role' }) role!: Role;
  @ApiProperty() created_by!: string;
  @Time() created_at!: string;
  @Time({ nullable: true }) expires_at!: string | null;
  @Time({ nullable: true }) last_used_at!: string | null;
}

export class NewApiTokenDto extends ApiTokenDto {
  @ApiProperty({ description: 'Shown this once.' }) token!: string;
}

export class ApiTokenPage extends PageOf(ApiTokenDto) {}

export function toApiTokenDto({
  id,
  name,
  role,
  created_by,
  created_at,
  expires_at,
  last_used_at,
}: ApiToken): ApiTokenDto {
  return { id, name, role, created_by, created_at, expires_at, last_used_at };
}
