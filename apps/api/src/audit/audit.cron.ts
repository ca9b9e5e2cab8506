import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { AuditEntry } from './audit-entry.entity';

@Injectable()
export class AuditCron {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
  ) {}

  @LeaderCron(CronExpression.EVERY_HOUR, 'expire.audit')
  expire(): Promise<void> {
    return this.database.deleteWhere(AuditEntry, 'at < :before', { before: timestamp(-this.settings.auditKeepMs) });
  }
}
