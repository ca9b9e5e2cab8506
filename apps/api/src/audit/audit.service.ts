import { Injectable } from '@nestjs/common';
import type { Initiator } from '../access/actor';
import { Database } from '../database/database';
import { containsText } from '../database/sql';
import { newId, timestamp } from '../database/values';
import { type Page, paginate } from '../http/page';
import { type AuditDetails, AuditEntry } from './audit-entry.entity';
import type { AuditQuery } from './audit.dto';

export type { AuditDetails };

export interface AuditTarget {
  type: string;
  id: string;
  name: string;
}

@Injectable()
export class AuditService {
  constructor(private readonly database: Database) {}

  /** Call it inside the transaction of the change, so that neither is stored without the other. */
  async record(by: Initiator, action: string, target: AuditTarget | null, details: AuditDetails = {}): Promise<void> {
    await this.database.query((manager) =>
      manager.insert(AuditEntry, {
        id: newId(),
        at: timestamp(),
        actor_type: by.type,
        actor_name: by.name,
        ip: by.ip,
        action,
        target_type: target?.type ?? null,
        target_id: target?.id ?? null,
        target_name: target?.name ?? null,
        details,
      }),
    );
  }

  list(query: AuditQuery): Promise<Page<AuditEntry>> {
    return this.database.query((manager) => {
      const builder = manager.createQueryBuilder(AuditEntry, 'entry');
      if (query.action) builder.andWhere({ action: query.action });
      if (query.q)
        builder.andWhere(...containsText(['entry.action', 'entry.actor_name', 'entry.target_name'], query.q));
      return paginate(builder, ['id'], 'DESC', query);
    });
  }
}
