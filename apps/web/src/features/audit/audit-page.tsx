import { type AuditEntryDto, listAudit } from '@hostkeep/api-client';
import { Anchor, Code, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { NoMatches } from '../../components/empty-state';
import { SearchFilter } from '../../components/filters/search-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Page } from '../../components/page';
import { RelativeTime } from '../../components/relative-time';

export function AuditPage(): ReactElement {
  const { t } = useTranslation();
  const [q] = useUrlFilter('q');
  const list = usePagedList('audit', listAudit, { q });
  return (
    <Page title={t('nav.audit')} subtitle={t('audit.subtitle')}>
      <SearchFilter label={t('audit.search')} />
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={<NoMatches />}
        columns={[
          { title: t('audit.action'), cell: ({ action }) => <Code>{action}</Code> },
          {
            title: t('audit.actor'),
            cell: ({ actor_name: name, ip }) => (
              <>
                {name}
                <Text size="xs" c="dimmed">
                  {ip}
                </Text>
              </>
            ),
          },
          { title: t('audit.target'), cell: (entry) => entry.target_name },
          { title: t('audit.details'), cell: (entry) => <Details entry={entry} /> },
          { title: t('audit.when'), cell: ({ at }) => <RelativeTime time={at} /> },
        ]}
      />
    </Page>
  );
}

function Details({ entry }: { entry: AuditEntryDto }): ReactElement | null {
  const { t } = useTranslation();
  const { operation_id: operationId, ...rest } = entry.details;
  const pairs = Object.entries(rest)
    .map(([name, value]) => [name, [value].flat().join(', ')])
    .filter(([, value]) => value);
  if (pairs.length === 0 && !operationId) return null;
  return (
    <Text size="xs" c="dimmed" maw={380} style={{ overflowWrap: 'anywhere' }}>
      {pairs.map((pair) => pair.join(': ')).join(' · ')}{' '}
      {typeof operationId === 'string' && (
        <Anchor component={Link} to={`/operations/${operationId}`} inherit underline="always">
          {t('operations.log')}
        </Anchor>
      )}
    </Text>
  );
}
