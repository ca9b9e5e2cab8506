import { ApiProperty } from '@nestjs/swagger';
import { EnumField, FlagField, Nullable, TextField, TextListField, Time } from '../http/fields';
import { PageOf, PageQuery } from '../http/page';

export const TAG = {
  max: 40,
  lowerCase: true,
  pattern: /^[^\s,"\\]+$/,
  rule: 'up to 40 characters without spaces, commas, quotes or backslashes',
};
const TAGS = { ...TAG, maxItems: 20, example: ['production'] };

export class HostQuery extends PageQuery {
  @TextField({ optional: true, description: 'Text in the hostname.' }) q?: string;
  @TextField({ ...TAG, optional: true }) tag?: string;
  @FlagField('Only hosts that are online, or with 0 only those that are not.') online?: boolean;
  @EnumField(['behind'], 'UpdatesFilter', { optional: true }) updates?: 'behind';
}

export class UpdateHostDto {
  @TextListField(TAGS) tags!: string[];
}

export class HostDto {
  @ApiProperty({ description: "`hub` is the hub's own machine." }) id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty() online!: boolean;
  @ApiProperty({ enum: ['agent', 'ssh'], enumName: 'HostTransport' }) transport!: 'agent' | 'ssh';
  @ApiProperty({ description: 'Empty until the agent has connected, and over SSH.' }) agent_version!: string;
  @ApiProperty({ description: "The agent's version is known, and is not the hub's." }) agent_behind!: boolean;
  @ApiProperty({ type: [String] }) tags!: string[];
  @ApiProperty({ example: 'linux' }) os!: string;
  @ApiProperty({ example: 'amd64' }) arch!: string;
  @ApiProperty({ example: 'Debian GNU/Linux 13 (trixie)' }) os_name!: string;
  @ApiProperty({ type: [String], description: "The families of operation that the agent's config allows." })
  accepts!: string[];
  @Time({ nullable: true }) last_seen_at!: string | null;
  @Time() created_at!: string;
}

export class HostPage extends PageOf(HostDto) {}

export class HostSummaryDto {
  @ApiProperty() total!: number;
  @ApiProperty() online!: number;
  @ApiProperty() behind!: number;
}

export class CreateEnrollmentTokenDto {
  @TextListField({ ...TAGS, optional: true, description: 'The new host starts with these.' }) tags?: string[];
}

export class EnrollmentTokenDto {
  @ApiProperty({ description: 'Enrols one host.' }) token!: string;
  @Time() expires_at!: string;
  @Nullable(String, { description: 'HOSTKEEP_PUBLIC_URL, if it is set.' }) hub_url!: string | null;
}

export class EnrollDto {
  @TextField() token!: string;
  @TextField({ max: 255 }) hostname!: string;
}

export class AgentCredentialDto {
  @ApiProperty() host_id!: string;
  @ApiProperty({ description: "The bearer for the agent's WebSocket." }) token!: string;
}
