import { type HostDto, listOperations, updateAgent } from '@hostkeep/api-client';
import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { useHasRole } from '../../api/session';
import { ActionButton } from '../../components/action-button';
import { showFailure } from '../../components/toasts';

export function UpdateAgentButton({ host }: { host: HostDto }): ReactElement | null {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const isAdmin = useHasRole()('admin');
  const filter = { host: host.id, kind: 'update', limit: 1 } as const;
  const { data: latest } = useQuery({
    queryKey: ['operations', filter],
    queryFn: () => listOperations(filter),
    enabled: isAdmin,
  });
  const update = useMutation({
    mutationFn: () => updateAgent(host.id),
    onSuccess: ({ job_id: id }) => navigate(`/operations/${id}`),
    onError: showFailure,
  });
  if (!isAdmin) return null;
  const reason =
    (latest?.items[0]?.finished_at === null && t('fleet.inProgress')) ||
    (!host.online && t('services.hostOffline')) ||
    (!host.agent_behind && t('fleet.upToDate')) ||
    (!host.accepts.includes('agent_update') && t('fleet.notAccepted'));
  return (
    <ActionButton blockedBy={reason} loading={update.isPending} onClick={() => update.mutate()}>
      {t('fleet.updateAgent')}
    </ActionButton>
  );
}
