import { ApiProperty } from '@nestjs/swagger';
import { type Role, ROLES } from '../../access/actor';
import { Nullable, TextField } from '../../http/fields';
import { PASSWORD, USERNAME } from './user.dto';

export class LoginDto {
  @TextField({ lowerCase: true }) username!: string;
  @TextField({ verbatim: true }) password!: string;
}

export class CompleteSetupDto {
  @TextField({ description: 'From the link that the hub printed.' }) token!: string;
  @TextField(USERNAME) username!: string;
  @TextField(PASSWORD) password!: string;
}

export class ChangePasswordDto {
  @TextField({ verbatim: true }) current_password!: string;
  @TextField(PASSWORD) new_password!: string;
}

export class SetupStateDto {
  @ApiProperty({ description: 'True until there is an admin.' }) needed!: boolean;
}

export class IdentityDto {
  @Nullable(String) user_id!: string | null;
  @ApiProperty() name!: string;
  @ApiProperty({ enum: ROLES, enumName: 'Role' }) role!: Role;
  @Nullable(String, { description: 'For `X-CSRF-Token`. Null for an API token, which needs none.' })
  csrf_token!: string | null;
}
