import { listOperations, type ListOperationsParams } from '@hostkeep/api-client';
import { Anchor, Text } from '@mantine/core';
import { IconActivity } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../data-list';
import { EmptyState, NoMatches } from '../empty-state';
import { HostLink } from '../host/host-link';
import { RelativeTime } from '../relative-time';
import { OperationBadge } from './operation-badge';

export function OperationList({
  filter,
  isExcerpt,
}: {
  filter: ListOperationsParams;
  isExcerpt?: boolean;
}): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('operations', listOperations, filter);
  return (
    <DataList
      list={isExcerpt ? { ...list, loadMore: undefined } : list}
      keyOf={({ id }) => id}
      empty={
        filter.status || filter.kind ? (
          <NoMatches />
        ) : (
          <EmptyState icon={IconActivity} title={t('operations.empty')} text={t('operations.emptyHint')} />
        )
      }
      columns={[
        {
          title: t('operations.operation'),
          cell: ({ id, kind, subject }) => (
            <>
              <Anchor component={Link} to={`/operations/${id}`} size="sm" fw={600}>
                {t(`operations.kind.${kind}`)}
              </Anchor>
              <Text size="xs" c="dimmed" lineClamp={1} maw={420}>
                {subject}
              </Text>
            </>
          ),
        },
        !filter.host && {
          title: t('hosts.host'),
          cell: ({ host_id, hostname }) => <HostLink id={host_id} name={hostname} />,
        },
        { title: t('list.status'), cell: (operation) => <OperationBadge operation={operation} /> },
        { title: t('operations.requestedBy'), cell: ({ requested_by }) => requested_by },
        { title: t('operations.created'), cell: ({ created_at }) => <RelativeTime time={created_at} /> },
      ]}
    />
  );
}
