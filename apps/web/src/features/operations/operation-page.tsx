import { Card } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useParams } from 'react-router';
import { Facts } from '../../components/facts';
import { HostLink } from '../../components/host/host-link';
import { OperationMonitor } from '../../components/operation/operation-monitor';
import { useOperation } from '../../components/operation/use-operation';
import { Page } from '../../components/page';
import { Pending } from '../../components/pending';
import { RelativeTime } from '../../components/relative-time';

export function OperationPage(): ReactElement {
  const { t } = useTranslation();
  const { data, error, refetch } = useOperation(useParams().id ?? '');
  if (!data) return <Pending error={error} retry={refetch} />;
  const { operation } = data;
  const { started_at: startedAt, finished_at: finishedAt } = operation;
  const seconds = startedAt && finishedAt && ((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000).toFixed(1);
  return (
    <Page title={t(`operations.kind.${operation.kind}`)} subtitle={operation.subject}>
      <Facts
        facts={[
          [t('hosts.host'), <HostLink key="host" id={operation.host_id} name={operation.hostname} />],
          [t('operations.requestedBy'), operation.requested_by],
          [t('operations.created'), <RelativeTime key="created" time={operation.created_at} />],
          [t('operations.took'), seconds && t('time.seconds', { seconds })],
          [t('operations.reason'), operation.reason],
        ]}
      />
      <Card>
        <OperationMonitor {...data} />
      </Card>
    </Page>
  );
}
