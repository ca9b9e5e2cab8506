import { getOtaProgress, type HostDto, listOtaInstalls, type ListOtaInstallsParams } from '@hostkeep/api-client';
import { Anchor, Badge, Card, Group, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { NotAccepted } from '../../components/host/not-accepted';
import { RelativeTime } from '../../components/relative-time';
import { BUSY_STAGES, ErrorInWords, StageProgress } from './stage-progress';

/** What the host's updater is doing, and what it has installed. */
export function HostOta({ host }: { host: HostDto }): ReactElement {
  const { t } = useTranslation();
  const accepts = host.accepts.includes('ota');
  const fetchPage = (params: ListOtaInstallsParams): ReturnType<typeof listOtaInstalls> =>
    listOtaInstalls(host.id, params);
  const list = usePagedList(`ota-installs-${host.id}`, fetchPage, { limit: 5 });
  if (!accepts && host.agent_version && !list.items?.length) return <NotAccepted host={host} family="ota" />;
  return (
    <>
      {accepts && host.online && <LiveProgress hostId={host.id} />}
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={
          <Text size="sm" c="dimmed" p="md">
            {t('ota.noInstalls')}{' '}
            <Anchor component={Link} to="/ota/releases" inherit>
              {t('ota.releases')} →
            </Anchor>
          </Text>
        }
        columns={[
          {
            title: t('ota.version'),
            cell: (install) => (
              <Group gap="xs">
                {install.version}
                {install === list.items?.[0] && <Badge color="green">{t('ota.current')}</Badge>}
                {install.is_partial && <Badge color="orange">{t('ota.partial')}</Badge>}
              </Group>
            ),
          },
          { title: t('ota.installedAt'), cell: (install) => <RelativeTime time={install.installed_at} /> },
          {
            cell: ({ operation_id: id }) =>
              id ? (
                <Anchor component={Link} to={`/operations/${id}`} size="sm">
                  {t('operations.log')} →
                </Anchor>
              ) : (
                <Text size="sm" c="dimmed">
                  {t('ota.onDevice')}
                </Text>
              ),
          },
        ]}
      />
    </>
  );
}

function LiveProgress({ hostId }: { hostId: string }): ReactElement | null {
  const { data } = useQuery({
    queryKey: ['ota-progress', hostId],
    queryFn: () => getOtaProgress(hostId),
    refetchInterval: ({ state }) => (state.data && BUSY_STAGES.includes(state.data.stage) ? 1_000 : 5_000),
  });
  if (!data || data.stage === 'idle' || data.stage === 'success') return null;
  const [, code = '', message = ''] = /^(\w+): (.*)$/s.exec(data.error ?? '') ?? [];
  return <Card>{data.error ? <ErrorInWords code={code} message={message} /> : <StageProgress {...data} />}</Card>;
}
