import { ApiProperty } from '@nestjs/swagger';
import { BooleanField, EnumField, IntegerField, Nullable, TextField, TextListField, Time } from '../../http/fields';
import { PageOf } from '../../http/page';

export const CHANNEL_TYPES = ['webhook', 'ntfy', 'smtp'] as const;
export type ChannelType = (typeof CHANNEL_TYPES)[number];

const SMTP_SECURITY = ['starttls', 'tls', 'none'] as const;
const ADDRESS = { optional: true, max: 254, pattern: /^[^\s@<>,;"]+@[^\s@<>,;"]+$/, rule: 'an email address' };

/** Never sent back. */
export class ChannelSettings {
  @TextField({
    optional: true,
    max: 2_000,
    pattern: /^https?:\/\/\S+$/,
    rule: 'an http:// or https:// address',
    description: "For webhook and ntfy. For ntfy, the topic's address.",
  })
  url?: string;

  @TextField({
    optional: true,
    max: 2_000,
    pattern: /^[!-~]+$/,
    rule: 'ASCII text without spaces',
    description: 'For webhook and ntfy. Sent as a bearer.',
  })
  token?: string;

  @TextField({ optional: true, max: 253, pattern: /^[\w.:-]+$/, rule: 'a host name' }) smtp_host?: string;
  @IntegerField(1, 65_535, { optional: true, description: '587, 465 or 25 by default.' }) smtp_port?: number;
  @EnumField(SMTP_SECURITY, 'SmtpSecurity', { optional: true }) smtp_security?: (typeof SMTP_SECURITY)[number];
  @TextField({ optional: true }) username?: string;
  @TextField({ optional: true, max: 500, verbatim: true }) password?: string;
  @TextField(ADDRESS) from?: string;
  @TextListField({ ...ADDRESS, maxItems: 20 }) to?: string[];
}

export class SaveChannelDto extends ChannelSettings {
  @TextField({ max: 100 }) name!: string;
  @EnumField(CHANNEL_TYPES, 'ChannelType') type!: ChannelType;
}

export class SwitchChannelDto {
  @BooleanField() enabled!: boolean;
}

export class ChannelDto {
  @ApiProperty() id!: string;
  @ApiProperty() name!: string;
  @ApiProperty({ enum: CHANNEL_TYPES, enumName: 'ChannelType' }) type!: ChannelType;
  @ApiProperty() enabled!: boolean;
  @ApiProperty({ description: 'The server, or the recipients.' }) destination!: string;
  @Time({ nullable: true }) last_sent_at!: string | null;
  @Nullable(String, { description: 'Null if the last attempt succeeded.' }) last_error!: string | null;
  @ApiProperty({ description: 'Notices that wait to be sent.' }) pending!: number;
}

export class ChannelPage extends PageOf(ChannelDto) {}
