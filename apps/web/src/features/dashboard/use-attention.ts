import { listAlerts, listFleetServices, listHosts, listOperations } from '@hostkeep/api-client';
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
      const [alerts, failed, offline, updates] = await Promise.all([
        listAlerts({ status: 'open', limit: EACH }),
        listOperations({ status: 'failed', limit: EACH }),
        listHosts({ online: false, limit: EACH }),
        listFleetServices({ status: 'tag_update_available', limit: EACH }),
      ]);
      return {
        // An offline host is listed from the first second, and a failed agent update for as long as its alert is open.
        alerts: alerts.items.filter(({ kind }) => kind !== 'host_offline'),
        failed: failed.items.filter(
          ({ kind, finished_at: at }) => kind !== 'update' && Date.now() - Date.parse(at ?? '') < DAY_MS,
        ),
        offline,
        updates,
      };
    },
    select: ({ alerts, failed, offline, updates }) => [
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
