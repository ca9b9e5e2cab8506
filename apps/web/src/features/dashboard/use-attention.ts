import { listAlerts, listFleetServices, listHosts, listOperations, listOtaRollouts } from '@hostkeep/api-client';
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useTranslation } from 'react-i18next';

const EACH = 5;
const DAY_MS = 24 * 3_600_000;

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
      const [alerts, failed, offline, updates, rollouts] = await Promise.all([
        listAlerts({ status: 'open', limit: EACH }),
        listOperations({ status: 'failed', limit: EACH }),
        listHosts({ online: false, limit: EACH }),
        listFleetServices({ status: 'tag_update_available', limit: EACH }),
        listOtaRollouts({ status: 'running' }),
      ]);
      const isAlerted = (hostId: string): boolean =>
        alerts.items.some((alert) => alert.kind === 'ota_failed' && alert.host_id === hostId);
      return {
        // An offline host is listed from the first second, and a failed agent update for as long as its alert is open.
        alerts: alerts.items.filter(({ kind }) => kind !== 'host_offline'),
        failed: failed.items.filter(
          ({ kind, host_id: hostId, finished_at: at }) =>
            kind !== 'update' &&
            !(kind.startsWith('ota_') && isAlerted(hostId)) &&
            Date.now() - Date.parse(at ?? '') < DAY_MS,
        ),
        offline,
        updates,
        waiting: rollouts.items.filter(({ phase }) => phase === 'awaiting_confirmation'),
      };
    },
    select: ({ alerts, failed, offline, updates, waiting }) => [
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
        title: `${t(`operations.kind.${kind}`)} · ${t('dashboard.onHost', { name: subject, hostname })}`,
        text: error?.message ?? '',
      })),
      ...offline.items.map(({ id, hostname }) => ({
        to: `/hosts/${id}`,
        color: 'red',
        badge: t('hosts.offline'),
        title: hostname,
        text: t('hosts.offlineHint'),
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
