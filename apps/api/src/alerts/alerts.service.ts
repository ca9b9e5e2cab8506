import { Injectable } from '@nestjs/common';
import { In, IsNull } from 'typeorm';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { newId, timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, paginate } from '../http/page';
import { Settings } from '../settings/settings';
import { DeliveryQueue } from './delivery-queue';
import type { AlertDto, AlertKind, AlertQuery, AlertSummaryDto } from './dto/alert.dto';
import { Alert } from './entities/alert.entity';
import { alertNotice } from './notice';

export interface NewAlert {
  kind: AlertKind;
  /** Null for one about the whole hub. */
  hostId: string | null;
  /** The id of what it is about, if that is not the host. */
  subject?: string;
  message: string;
  link: string;
}

const UNRESOLVED = { resolved_at: IsNull() };

/** Notices are queued in the caller's transaction, so a change, its alert and its notices are stored together. */
@Injectable()
export class AlertsService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly deliveries: DeliveryQueue,
    private readonly audit: AuditService,
  ) {}

  /** While one of this kind is unresolved for the subject, it is counted again, and nobody is told twice. */
  raise({ kind, hostId, subject, message, link }: NewAlert): Promise<void> {
    const [id, now, key] = [newId(), timestamp(), dedupKey(kind, subject ?? hostId)];
    return this.database.transaction(async (manager) => {
      const latest = { message, link, last_raised_at: now };
      const fresh = {
        id,
        kind,
        host_id: hostId,
        dedup_key: key,
        status: 'open' as const,
        count: 0,
        raised_at: now,
        ...latest,
      };
      await manager.createQueryBuilder().insert().into(Alert).values(fresh).orIgnore().execute();
      await manager.update(Alert, { dedup_key: key, ...UNRESOLVED }, { ...latest, count: () => 'count + 1' });
      if (await manager.existsBy(Alert, { id })) await this.announce(id);
    });
  }

  /** Tells the channels how a plan's run ended. It is no alert. */
  report({ title, text, link }: Record<'title' | 'text' | 'link', string>): Promise<void> {
    const { publicUrl } = this.settings;
    return this.deliveries.enqueue({
      event: 'plan.report',
      title,
      text,
      url: publicUrl && publicUrl + link,
      alert: null,
    });
  }

  /** For a cause that has gone away. */
  resolve(kind: AlertKind, subject: string | null): Promise<void> {
    return this.resolveEach(kind, [subject]);
  }

  async resolveEach(kind: AlertKind, subjects: (string | null)[]): Promise<void> {
    const keys = subjects.map((subject) => dedupKey(kind, subject));
    const found = await this.database.query((manager) =>
      inChunks(keys, (chunk) => manager.findBy(Alert, { dedup_key: In(chunk), ...UNRESOLVED })),
    );
    for (const { id } of found.flat()) await this.markResolved(id, null);
  }

  expire(): Promise<void> {
    const before = timestamp(-this.settings.historyKeepMs);
    return this.database.deleteWhere(Alert, `status = 'resolved' AND resolved_at < :before`, { before });
  }

  acknowledge(id: string, actor: Actor): Promise<AlertDto> {
    return this.byHand(id, actor, 'alert.acknowledged', async () => {
      const changes = { status: 'acknowledged' as const, acknowledged_at: timestamp(), acknowledged_by: actor.name };
      return (
        (await this.database.query((manager) => manager.update(Alert, { id, status: 'open' }, changes))).affected === 1
      );
    });
  }

  resolveByHand(id: string, actor: Actor): Promise<AlertDto> {
    return this.byHand(id, actor, 'alert.resolved', () => this.markResolved(id, actor.name));
  }

  async list(query: AlertQuery): Promise<Page<AlertDto>> {
    const { status, kind, host, unresolved } = query;
    const where = {
      ...(unresolved && { status: In(['open', 'acknowledged']) }),
      ...(status && { status }),
      ...(kind && { kind }),
      ...(host && { host_id: host }),
    };
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(Alert, 'alert').where(where), ['id'], 'DESC', query),
    );
    const hosts = await this.hosts.byIds(page.items.flatMap(({ host_id }) => host_id ?? []));
    return mapPage(page, (alert) => toAlertDto(alert, hosts));
  }

  summary(): Promise<AlertSummaryDto> {
    return this.database.query(async (manager) => ({
      open: await manager.countBy(Alert, { status: 'open' }),
      acknowledged: await manager.countBy(Alert, { status: 'acknowledged' }),
    }));
  }

  private async get(id: string): Promise<AlertDto> {
    const alert = await this.database.query((manager) => manager.findOneBy(Alert, { id }));
    if (!alert) throw new ApiError(404, 'alert_not_found', 'There is no such alert. Its host may have been removed.');
    return toAlertDto(alert, await this.hosts.byIds(alert.host_id ? [alert.host_id] : []));
  }

  /** Doing it twice is no error, and is recorded once. */
  private byHand(id: string, actor: Actor, action: string, change: () => Promise<boolean>): Promise<AlertDto> {
    return this.database.transaction(async () => {
      const hasChanged = await change();
      const alert = await this.get(id);
      if (hasChanged)
        await this.audit.record(actor, action, { type: 'alert', id, name: alert.kind }, { hostname: alert.hostname });
      return alert;
    });
  }

  private markResolved(id: string, by: string | null): Promise<boolean> {
    return this.database.transaction(async (manager) => {
      const { affected } = await manager.update(
        Alert,
        { id, ...UNRESOLVED },
        { status: 'resolved', resolved_at: timestamp(), resolved_by: by },
      );
      if (affected) await this.announce(id);
      return affected === 1;
    });
  }

  private async announce(id: string): Promise<void> {
    await this.deliveries.enqueue(alertNotice(await this.get(id), this.settings.publicUrl));
  }
}

function dedupKey(kind: AlertKind, subject: string | null): string {
  return `${kind} ${subject ?? ''}`;
}

function toAlertDto({ dedup_key: _key, ...alert }: Alert, hosts: Map<string, HostDto>): AlertDto {
  return { ...alert, hostname: hosts.get(alert.host_id ?? '')?.hostname ?? null };
}
