import { getHostSummary, getServiceSummary } from '@hostkeep/api-client';
import { SimpleGrid } from '@mantine/core';
import { IconArrowUpCircle, IconCircleCheck, IconHelpCircle, IconRefreshAlert, IconServer } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { OperationList } from '../../components/operation/operation-list';
import { Page } from '../../components/page';
import { Section } from '../../components/section';
import { AttentionList } from './attention-list';
import { HostsBehind } from './hosts-behind';
import { Tile } from './tile';

export function DashboardPage(): ReactElement {
  const { t } = useTranslation();
  const { data: hosts } = useQuery({ queryKey: ['hosts', 'summary'], queryFn: () => getHostSummary() });
  const { data: services } = useQuery({ queryKey: ['services', 'summary'], queryFn: () => getServiceSummary() });
  const [updates] = useUrlFilter('updates', ['behind']);
  return (
    <Page title={t('nav.dashboard')}>
      <SimpleGrid cols={{ base: 2, md: hosts?.behind ? 5 : 4 }}>
        <Tile
          to="/hosts"
          icon={IconServer}
          color={hosts && hosts.online < hosts.total ? 'red' : 'indigo'}
          label={t('dashboard.hostsOnline')}
          value={hosts && `${hosts.online} / ${hosts.total}`}
        />
        <Tile
          to="/services?status=tag_update_available"
          icon={IconArrowUpCircle}
          color={services?.tag_update_available ? 'orange' : 'gray'}
          label={t('dashboard.updates')}
          value={services?.tag_update_available}
        />
        <Tile
          to="/services"
          icon={IconCircleCheck}
          color="green"
          label={t('dashboard.current')}
          value={services && services.up_to_date + services.latest_ahead}
        />
        <Tile
          to="/services?status=unknown"
          icon={IconHelpCircle}
          color="gray"
          label={t('dashboard.unknown')}
          value={services?.unknown}
        />
        {!!hosts?.behind && (
          <Tile
            to="/?updates=behind"
            icon={IconRefreshAlert}
            color="yellow"
            label={t('dashboard.behind', { count: hosts.behind })}
            value={hosts.behind}
          />
        )}
      </SimpleGrid>
      {updates && <HostsBehind />}
      <Section title={t('dashboard.attention')}>
        <AttentionList services={services} />
      </Section>
      <Section title={t('operations.recent')} more="/operations">
        <OperationList filter={{ limit: 5 }} isExcerpt />
      </Section>
    </Page>
  );
}
