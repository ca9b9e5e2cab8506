import { ApiProperty } from '@nestjs/swagger';
import { EnumField, FlagField, Nullable, TextField, Time } from '../../http/fields';
import { PageOf, PageQuery } from '../../http/page';

export const ALERT_KINDS = [
  'host_offline',
  'update_failed',
  'fleet_update_halted',
  'ota_failed',
  'backup_failed',
  'backup_overdue',
  'backup_collapsed',
  'snapshot_damaged',
  'delete_abandoned',
  'plan_failed',
] as const;
export type AlertKind = (typeof ALERT_KINDS)[number];

export const ALERT_STATUSES = ['open', 'acknowledged', 'resolved'] as const;
export type AlertStatus = (typeof ALERT_STATUSES)[number];

export class AlertQuery extends PageQuery {
  @EnumField(ALERT_STATUSES, 'AlertStatus', { optional: true }) status?: AlertStatus;
  @FlagField('Only those that are open or acknowledged.') unresolved?: boolean;
  @EnumField(ALERT_KINDS, 'AlertKind', { optional: true }) kind?: AlertKind;
  @TextField({ optional: true, description: 'A host id.' }) host?: string;
}

export class AlertDto {
  @ApiProperty() id!: string;
  @ApiProperty({ enum: ALERT_KINDS, enumName: 'AlertKind' }) kind!: AlertKind;
  @ApiProperty({ enum: ALERT_STATUSES, enumName: 'AlertStatus' }) status!: AlertStatus;
  @Nullable(String) host_id!: string | null;
  @Nullable(String) hostname!: string | null;
  @ApiProperty() message!: string;
  @ApiProperty({ description: 'The page of the web interface that has the details.' }) link!: string;
  @ApiProperty({ description: 'How often it was raised while unresolved.' }) count!: number;
  @Time() raised_at!: string;
  @Time() last_raised_at!: string;
  @Time({ nullable: true }) acknowledged_at!: string | null;
  @Nullable(String) acknowledged_by!: string | null;
  @Time({ nullable: true }) resolved_at!: string | null;
  @Nullable(String, { description: 'Null if it resolved itself.' }) resolved_by!: string | null;
}

export class AlertPage extends PageOf(AlertDto) {}

export class AlertSummaryDto {
  @ApiProperty() open!: number;
  @ApiProperty() acknowledged!: number;
}
