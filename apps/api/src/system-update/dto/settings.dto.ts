import {
  APT_PROXY_MODES,
  type AptProxyMode,
  FIELD_TYPES,
  STACK_STATUSES,
  type StackStatus,
} from '@hostkeep/update-records';
import { ApiProperty } from '@nestjs/swagger';
import { EnumField, IntegerField, Nullable, TextField, TextListField } from '../../http/fields';

const PATH = { ...FIELD_TYPES.path, max: 1_000 };

export class ChangeUpdateSettingsDto {
  @EnumField(APT_PROXY_MODES, 'AptProxyMode', { optional: true }) apt_proxy_mode?: AptProxyMode;

  @TextField({
    optional: true,
    nullable: true,
    max: 1_000,
    pattern: /^(https?|socks5h):\/\/[!#-:<-[\]-~]+$/,
    rule: 'a URL such as http://proxy:3142',
  })
  apt_proxy?: string | null;

  @IntegerField(10, 86_400, { optional: true, description: 'Seconds.' }) inactivity_timeout?: number;
  @TextListField({ ...PATH, maxItems: 20, optional: true }) compose_roots?: string[];
  @IntegerField(0, 8, { optional: true }) compose_scan_depth?: number;
}

export class SetStackStatusDto {
  @TextField({ ...PATH, description: 'A folder that no scan has found is added by enabling it.' }) working_dir!: string;
  @EnumField(STACK_STATUSES, 'StackStatus') status!: StackStatus;
}

export class UpdateSettingsDto {
  @ApiProperty({ enum: APT_PROXY_MODES, enumName: 'AptProxyMode' }) apt_proxy_mode!: AptProxyMode;
  @Nullable(String, { description: 'With its password masked.' }) apt_proxy!: string | null;
  @ApiProperty() inactivity_timeout!: number;
  @ApiProperty({ type: [String] }) compose_roots!: string[];
  @ApiProperty() compose_scan_depth!: number;
  @ApiProperty({ type: [String] }) enabled_stacks!: string[];
  @ApiProperty({ type: [String] }) ignored_stacks!: string[];
  @ApiProperty({ description: 'How long the next verified reboot waits.' }) reboot_wait_seconds!: number;
  @Nullable(Number) last_reboot_seconds!: number | null;
}
