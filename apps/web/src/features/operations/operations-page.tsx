import { OperationKind, OperationStatus } from '@hostkeep/api-client';
import { Group } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { HostFilter } from '../../components/filters/host-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { OperationList } from '../../components/operation/operation-list';
import { Page } from '../../components/page';

const STATUSES = Object.values(OperationStatus);
const KINDS = Object.values(OperationKind);

export function OperationsPage(): ReactElement {
  const { t } = useTranslation();
  const [host, setHost] = useUrlFilter('host');
  const [status] = useUrlFilter('status', STATUSES);
  const [kind] = useUrlFilter('kind', KINDS);
  return (
    <Page title={t('nav.operations')} subtitle={t('operations.subtitle')}>
      <Group gap="xs">
        <HostFilter value={host} onChange={setHost} />
        <ChoiceFilter
          name="status"
          label={t('list.status')}
          allLabel={t('list.anyStatus')}
          choices={STATUSES.map((value) => ({ value, label: t(`operations.status.${value}`) }))}
        />
        <ChoiceFilter
          name="kind"
          label={t('operations.operation')}
          allLabel={t('operations.anyKind')}
          choices={KINDS.map((value) => ({ value, label: t(`operations.kind.${value}`) }))}
        />
      </Group>
      <OperationList filter={{ host, status, kind }} />
    </Page>
  );
}
