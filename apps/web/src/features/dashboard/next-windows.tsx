import { listPlanRuns, listPlans } from '@hostkeep/api-client';
import { Badge, Card, NavLink } from '@mantine/core';
import { IconCalendarRepeat } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { EmptyState } from '../../components/empty-state';
import { Pending } from '../../components/pending';
import { RelativeTime } from '../../components/relative-time';

const SHOWN = 4;

export function NextWindows(): ReactElement {
  const { t } = useTranslation();
  const { data, error, refetch } = useQuery({
    queryKey: ['plans', 'next'],
    queryFn: async () => {
      const [runs, plans] = await Promise.all([
        listPlanRuns({ active: true, limit: SHOWN }),
        listPlans({ enabled: true, limit: 200 }),
      ]);
      const windows = plans.items.flatMap(({ id, name, next_window_at: at }) => (at ? { id, name, at } : []));
      return { runs: runs.items, windows: windows.sort((a, b) => a.at.localeCompare(b.at)).slice(0, SHOWN) };
    },
  });
  const isEmpty = data && data.runs.length + data.windows.length === 0;
  return (
    <Card p={isEmpty ? 0 : 'xs'} flex={1}>
      {!data && <Pending error={error} retry={refetch} />}
      {isEmpty && (
        <EmptyState icon={IconCalendarRepeat} title={t('dashboard.noWindows')} text={t('dashboard.noWindowsHint')} />
      )}
      {data?.runs.map(({ id, name, status }) => (
        <NavLink
          key={id}
          component={Link}
          to={`/plan-runs/${id}`}
          bdrs="md"
          label={name}
          rightSection={<Badge color={status === 'paused' ? 'orange' : 'blue'}>{t(`plans.status.${status}`)}</Badge>}
        />
      ))}
      {data?.windows.map(({ id, name, at }) => (
        <NavLink
          key={id}
          component={Link}
          to={`/plans/${id}`}
          bdrs="md"
          label={name}
          description={<RelativeTime time={at} />}
        />
      ))}
    </Card>
  );
}
