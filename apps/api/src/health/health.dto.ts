import { ApiProperty } from '@nestjs/swagger';
import { Nullable, Time } from '../http/fields';
import { PageOf } from '../http/page';

export class HealthDto {
  @ApiProperty({ example: 'ok' }) status!: string;
}

export class VersionDto {
  @ApiProperty({ example: '0.1.0' }) version!: string;
  @ApiProperty() commit!: string;
}

export class BannerDto {
  @Nullable(String, { example: 'This is the staging hub.' }) text!: string | null;
}

export class HubDto {
  @ApiProperty({ description: 'It is new at each start.' }) id!: string;
  @ApiProperty() hostname!: string;
  @ApiProperty({ example: '0.1.0' }) version!: string;
  @Time() started_at!: string;
  @ApiProperty({ description: 'The leader runs schedules and rollouts, and has the hosts that are reached by SSH.' })
  is_leader!: boolean;
  @ApiProperty({ description: 'How many are connected to it.' }) hosts!: number;
}

export class HubPage extends PageOf(HubDto) {}
