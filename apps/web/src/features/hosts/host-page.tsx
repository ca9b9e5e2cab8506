import { getHost, type HostDto } from '@hostkeep/api-client';
import { HUB_HOST_ID, OPERATION_FAMILIES } from '@hostkeep/contracts';
import { Alert } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { Facts } from '../../components/facts';
import { HubBadge, OnlineBadge, Tags } from '../../components/host/host-badges';
import { OutOfDateChip } from '../../components/host/out-of-date-chip';
import { Page } from '../../components/page';
import { Pending } from '../../components/pending';
import { RelativeTime } from '../../components/relative-time';

import { EditTagsDialog, RemoveHostDialog } from './host-dialogs';
import { SshLogin } from './ssh-login';

interface HostPageProps {
  id: string;
  actions: (host: HostDto) => ReactNode;
  children: (host: HostDto) => ReactNode;
}

export function HostPage({ id, actions, children }: HostPageProps): ReactElement {
  const { t } = useTranslation();
  const [dialog, setDialog] = useState<'tags' | 'remove'>();
  const { data: host, error, refetch } = useQuery({ queryKey: ['hosts', id], queryFn: () => getHost(id) });
  if (!host) return <Pending error={error} retry={refetch} />;

  const close = (): void => setDialog(undefined);
  return (
    <Page
      title={host.hostname}
      badges={
        <>
          <OnlineBadge host={host} />
          <HubBadge host={host} />
          <OutOfDateChip host={host} />
          <Tags tags={host.tags} />
        </>
      }
      actions={
        <>
          {actions(host)}
          <ActionButton needs="admin" variant="default" onClick={() => setDialog('tags')}>
            {t('hosts.editTags')}
          </ActionButton>
          <ActionButton
            needs="admin"
            variant="default"
            blockedBy={id === HUB_HOST_ID && t('hosts.hubStays')}
            onClick={() => setDialog('remove')}
          >
            {t('hosts.remove')}
          </ActionButton>
        </>
      }
    >
      {host.transport === 'ssh' && <SshLogin hostId={id} />}
      {!host.online && host.transport === 'agent' && <Alert color="red">{t('hosts.offlineHint')}</Alert>}
      <Facts
        facts={[
          [t('hosts.system'), [host.os_name, host.arch].filter(Boolean).join(' · ')],
          [t('hosts.agent'), host.agent_version],
          [t('hosts.accepts'), host.os && <Accepted host={host} />],
          [t('hosts.lastSeen'), <RelativeTime key="seen" time={host.last_seen_at} />],
        ]}
      />
      {children(host)}
      {dialog === 'tags' && <EditTagsDialog host={host} onClose={close} />}
      {dialog === 'remove' && <RemoveHostDialog host={host} onClose={close} />}
    </Page>
  );
}

/** Names the shorter list: what the host accepts, or what it does not. */
function Accepted({ host }: { host: HostDto }): string {
  const { t } = useTranslation();
  const names = (isAccepted: boolean): string[] =>
    OPERATION_FAMILIES.filter((family) => host.accepts.includes(family) === isAccepted).map((family) =>
      t(`hosts.family.${family}`),
    );
  const [accepted, refused] = [names(true), names(false)];
  if (refused.length === 0) return t('hosts.acceptsAll');
  if (refused.length < accepted.length) return t('hosts.acceptsAllBut', { families: refused.join(', ') });
  return accepted.join(', ') || t('hosts.acceptsNothing');
}
