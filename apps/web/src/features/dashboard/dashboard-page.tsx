import { getHostSummary, getOverview, getServiceSummary } from '@hostkeep/api-client';
import { SimpleGrid } from '@mantine/core';
import {
  IconArchive,
  IconArrowUpCircle,
  IconHelpCircle,
  IconRefreshAlert,
  IconServer,
  IconShieldCheck,
} from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { OperationList } from '../../components/operation/operation-list';
import { Page } from '../../components/page';
import { Pending } from '../../components/pending';
import { Section } from '../../components/section';
import { AttentionList } from './attention-list';
import { HostsBehind } from './hosts-behind';
import { NextWindows } from './next-windows';
import { PendingChart } from './pending-chart';
import { Tile } from './tile';

export function DashboardPage(): ReactElement {
  const { t } = useTranslation();
  const { data: hosts } = useQuery({ queryKey: ['hosts', 'summary'], queryFn: () => getHostSummary() });
  const { data: services } = useQuery({ queryKey: ['services', 'summary'], queryFn: () => getServiceSummary() });
  const { data: overview, error, refetch } = useQuery({ queryKey: ['overview'], queryFn: () => getOverview() });
  const extraTiles = [services?.unknown, hosts?.behind].filter(Boolean).length;
  const [updates] = useUrlFilter('updates', ['behind']);
  return (
    <Page title={t('nav.dashboard')}>
      <SimpleGrid cols={{ base: 2, md: [4, 5, 3][extraTiles] }}>
        <Tile
          to="/hosts"
          icon={IconServer}
          color={hosts && hosts.online < hosts.total ? 'red' : 'indigo'}
          label={t('dashboard.hostsOnline')}
          value={hosts && `${hosts.online} / ${hosts.total}`}
        />
        <Tile
          to="/updates?kind=security"
          icon={IconShieldCheck}
          color={overview?.pending.security_updates ? 'red' : 'gray'}
          label={t('dashboard.series.security_updates')}
          value={overview?.pending.security_updates}
        />
        <Tile
          to="/services?status=tag_update_available"
          icon={IconArrowUpCircle}
          color={services?.tag_update_available ? 'orange' : 'gray'}
          label={t('dashboard.updates')}
          value={services?.tag_update_available}
        />
        <Tile
          to="/jobs"
          icon={IconArchive}
          color={!overview?.jobs ? 'gray' : overview.healthy_jobs < overview.jobs ? 'red' : 'green'}
          label={t('dashboard.healthyJobs')}
          value={overview && `${overview.healthy_jobs} / ${overview.jobs}`}
        />
        {!!services?.unknown && (
          <Tile
            to="/services?status=unknown"
            icon={IconHelpCircle}
            color="gray"
            label={t('dashboard.unknown')}
            value={services.unknown}
          />
        )}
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
      <SimpleGrid cols={{ base: 1, md: 2 }} spacing="lg">
        <Section title={t('dashboard.pending')} more="/updates">
          {overview ? <PendingChart history={overview.history} /> : <Pending error={error} retry={refetch} />}
        </Section>
        <Section title={t('dashboard.windows')} more="/plans">
          <NextWindows />
        </Section>
      </SimpleGrid>
      <Section title={t('operations.recent')} more="/operations">
        <OperationList filter={{ limit: 5 }} isExcerpt />
      </Section>
    </Page>
  );
}
