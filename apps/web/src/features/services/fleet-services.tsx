import { listFleetServices, type UpdateStatus } from '@hostkeep/api-client';
import { HUB_HOST_ID } from '@hostkeep/contracts';
import { Button, Group } from '@mantine/core';
import { IconBox } from '@tabler/icons-react';
import type { ReactElement, ReactNode } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { RefreshButton } from './refresh-button';
import { ServiceList } from './service-list';

export interface ServiceFilter {
  q?: string;
  status?: UpdateStatus;
}

export function FleetServices({ filter, filters }: { filter: ServiceFilter; filters: ReactNode }): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('services', listFleetServices, filter);
  const empty = (
    <EmptyState icon={IconBox} title={t('services.empty')} text={t('services.emptyFleetHint')}>
      <Group gap="xs" justify="center">
        <Button component={Link} to={`/services?host=${HUB_HOST_ID}`} variant="default">
          {t('services.seeHub')}
        </Button>
        <Button component={Link} to="/hosts" variant="light">
          {t('dashboard.goToHosts')}
        </Button>
      </Group>
    </EmptyState>
  );
  return (
    <>
      <Group justify="space-between" gap="xs">
        <Group gap="xs">{filters}</Group>
        <RefreshButton refresh={() => listFleetServices({ refresh: true, limit: 1 })} />
      </Group>
      <ServiceList list={list} showsHost empty={filter.q || filter.status ? <NoMatches /> : empty} />
    </>
  );
}
