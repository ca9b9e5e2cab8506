import { ApiProperty } from '@nestjs/swagger';
import { type Role, ROLES } from '../../access/actor';
import { EnumField, TextField, Time } from '../../http/fields';
import { PageOf } from '../../http/page';
import type { User } from '../entities/user.entity';

export const USERNAME = {
  max: 64,
  lowerCase: true,
  pattern: /^[^\s<>"'`\\]+$/,
  rule: 'up to 64 characters without spaces, quotes or angle brackets',
};
export const PASSWORD = { min: 10, max: 200, verbatim: true };

export class CreateUserDto {
  @TextField(USERNAME) username!: string;
  @TextField(PASSWORD) password!: string;
  @EnumField(ROLES, 'Role') role!: Role;
}

export class UpdateUserDto {
  @EnumField(ROLES, 'Role', { optional: true }) role?: Role;
  @TextField({ ...PASSWORD, optional: true, description: "Ends the user's sessions." }) password?: string;
}

export class UserDto {
  @ApiProperty() id!: string;
  @ApiProperty() username!: string;
  @ApiProperty({ enum: ROLES, enumName: 'Role' }) role!: Role;
  @Time() created_at!: string;
  @Time({ nullable: true }) last_login_at!: string | null;
}

export class UserPage extends PageOf(UserDto) {}

export function toUserDto({ id, username, role, created_at, last_login_at }: User): UserDto {
  return { id, username, role, created_at, last_login_at };
}
