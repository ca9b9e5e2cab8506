import {
  getOverview,
  getUpdateSummary,
  listActionRequests,
  listAlerts,
  listFleetServices,
  listHosts,
  listOperations,
  listOtaRollouts,
  listPlanRuns,
} from '@hostkeep/api-client';
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useTranslation } from 'react-i18next';

const EACH = 5;
const DAY_MS = 24 * 3_600_000;

/** A failure of these, or of a plan's step, is listed for as long as its alert is open, or is tried again by itself. */
const HAVE_ALERTS = ['update', 'backup', 'backup_cleanup', 'snapshot_delete'];

const PACKAGE_NEEDS = [
  { field: 'hosts_with_errors', to: '/updates?tab=hosts', color: 'red' },
  { field: 'hosts_with_security_updates', to: '/updates?kind=security', color: 'red' },
  { field: 'hosts_to_reboot', to: '/updates?tab=hosts', color: 'orange' },
  { field: 'hosts_with_updates', to: '/updates', color: 'orange' },
] as const;

export interface AttentionItem {
  to: string;
  color: string;
  badge: string;
  title: string;
  text: string;
}

/** The first few of each thing that needs a person, the worst first. */
export function useAttention(): UseQueryResult<AttentionItem[]> {
  const { t } = useTranslation();
  return useQuery({
    queryKey: ['attention'],
    queryFn: async () => {
      const [alerts, failed, offline, updates, rollouts, system, requests, runs, overview] = await Promise.all([
        listAlerts({ status: 'open', limit: EACH }),
        listOperations({ status: 'failed', limit: EACH }),
        listHosts({ online: false, limit: EACH }),
        listFleetServices({ status: 'tag_update_available', limit: EACH }),
        listOtaRollouts({ status: 'running' }),
        getUpdateSummary(),
        listActionRequests({ status: 'pending', limit: EACH }),
        listPlanRuns({ active: true }),
        getOverview({ days: 1 }),
      ]);
      const isAlerted = (hostId: string): boolean =>
        alerts.items.some((alert) => alert.kind === 'ota_failed' && alert.host_id === hostId);
      return {
        // An offline host is listed from the first second.
        alerts: alerts.items.filter(({ kind }) => kind !== 'host_offline'),
        failed: failed.items.filter(
          ({ kind, host_id: hostId, finished_at: at, requested_by: by }) =>
            !by.startsWith('plan ') &&
            !HAVE_ALERTS.includes(kind) &&
            !(kind.startsWith('ota_') && isAlerted(hostId)) &&
            Date.now() - Date.parse(at ?? '') < DAY_MS,
        ),
        offline,
        updates,
        system,
        requests,
        paused: runs.items.filter(({ status }) => status === 'paused'),
        blocked: overview.jobs_with_blocked_deletes,
        waiting: rollouts.items.filter(({ phase }) => phase === 'awaiting_confirmation'),
      };
    },
    select: ({ alerts, failed, offline, updates, waiting, system, requests, paused, blocked }) => [
      ...alerts.map(({ kind, link, message }) => ({
        to: link,
        color: 'red',
        badge: t('alerts.alert'),
        title: t(`alerts.kind.${kind}`),
        text: message,
      })),
      ...failed.map(({ id, kind, subject, hostname, error }) => ({
        to: `/operations/${id}`,
        color: 'red',
        badge: t('operations.status.failed'),
        title: t('dashboard.onHost', {
          name: [t(`operations.kind.${kind}`), subject].filter(Boolean).join(' · '),
          hostname,
        }),
        text: error?.message ?? '',
      })),
      ...offline.items.map(({ id, hostname }) => ({
        to: `/hosts/${id}`,
        color: 'red',
        badge: t('hosts.offline'),
        title: hostname,
        text: t('hosts.offlineHint'),
      })),
      ...paused.map(({ id, name }) => ({
        to: `/plan-runs/${id}`,
        color: 'orange',
        badge: t('plans.status.paused'),
        title: name,
        text: t('plans.pausedHint'),
      })),
      ...blocked.map((id) => ({
        to: `/jobs/${id}/snapshots?status=deleting`,
        color: 'orange',
        badge: t('deletes.status.blocked'),
        title: t('dashboard.blockedDelete'),
        text: t('dashboard.blockedDeleteHint'),
      })),
      ...PACKAGE_NEEDS.filter(({ field }) => system[field] > 0).map(({ field, to, color }) => ({
        to,
        color,
        badge: t('hosts.tab.packages'),
        title: t(`updates.need.${field}`),
        text: t('updates.hosts', { count: system[field] }),
      })),
      ...requests.items.map(({ action, hostname, reason }) => ({
        to: '/updates?tab=requests',
        color: 'orange',
        badge: t('requests.status.pending'),
        title: t('dashboard.onHost', { name: t(`operations.kind.${action}`), hostname }),
        text: reason,
      })),
      ...waiting.map(({ id, version }) => ({
        to: `/ota/rollouts/${id}`,
        color: 'orange',
        badge: t('ota.phase.awaiting_confirmation'),
        title: t('ota.rolloutOf', { version }),
        text: t('ota.awaitingHint'),
      })),
      ...updates.items.map(({ host_id: hostId, hostname, slug, default_image: image, failed_image: failure }) => ({
        to: `/services?${new URLSearchParams({ host: hostId, q: slug }).toString()}`,
        color: 'orange',
        badge: t('services.status.tag_update_available'),
        title: t('dashboard.onHost', { name: slug, hostname }),
        text: failure ? t('services.skip.failed-before') : (image ?? ''),
      })),
    ],
  });
}
