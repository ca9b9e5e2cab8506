import type { AlertDto, AlertKind } from './dto/alert.dto';

const TITLES: Record<AlertKind, string> = {
  host_offline: 'Host offline',
  update_failed: 'Agent update failed',
  fleet_update_halted: 'Rolling update halted',
  ota_failed: 'OTA update failed',
  backup_failed: 'Backup failed',
  backup_overdue: 'Backup overdue',
  backup_collapsed: 'Backup nearly empty',
  snapshot_damaged: 'Snapshot damaged',
  delete_abandoned: 'Delete abandoned',
  plan_failed: 'Maintenance failed',
};

/** What a channel delivers. A webhook gets exactly this as its body. */
export interface Notice {
  event: 'alert.raised' | 'alert.resolved' | 'plan.report' | 'test';
  title: string;
  /** Chat services that take incoming webhooks show this field. */
  text: string;
  /** Null without HOSTKEEP_PUBLIC_URL. */
  url: string | null;
  alert: AlertDto | null;
}

export function alertNotice(alert: AlertDto, publicUrl: string | null): Notice {
  const prefix = alert.resolved_at ? 'Resolved: ' : '';
  return {
    event: alert.resolved_at ? 'alert.resolved' : 'alert.raised',
    title: `${prefix}${TITLES[alert.kind]}${alert.hostname ? ` (${alert.hostname})` : ''}`,
    text: prefix + alert.message,
    url: publicUrl && publicUrl + alert.link,
    alert,
  };
}

export function testNotice(publicUrl: string | null): Notice {
  return {
    event: 'test',
    title: 'Test',
    text: 'This is a test from Hostkeep. Alerts will arrive here.',
    url: publicUrl,
    alert: null,
  };
}
