import { listPlans } from '@hostkeep/api-client';
import { Anchor, Badge, Group, Text } from '@mantine/core';
import { IconCalendarRepeat, IconPlus } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link, useNavigate } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { Page } from '../../components/page';
import { RelativeTime } from '../../components/relative-time';
import { PlanRunBadge } from './plan-badges';
import { PlanForm } from './plan-form';

export function PlansPage(): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const list = usePagedList('plans', listPlans, {});
  return (
    <Page
      title={t('nav.plans')}
      subtitle={t('plans.subtitle')}
      actions={
        <ActionButton needs="admin" leftSection={<IconPlus size={16} />} onClick={() => void navigate('/plans/new')}>
          {t('plans.new')}
        </ActionButton>
      }
    >
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={<EmptyState icon={IconCalendarRepeat} title={t('plans.none')} text={t('plans.noneHint')} />}
        columns={[
          {
            title: t('plans.plan'),
            cell: ({ id, name, spec }) => (
              <>
                <Anchor component={Link} to={`/plans/${id}`} size="sm" fw={600}>
                  {name}
                </Anchor>
                <Text size="xs" c="dimmed">
                  {spec.steps.map(({ type }) => t(`plans.stage.${type}`)).join(' → ')}
                </Text>
              </>
            ),
          },
          {
            title: t('list.status'),
            cell: ({ enabled }) => (
              <Badge color={enabled ? 'green' : 'gray'}>{t(enabled ? 'plans.on' : 'plans.off')}</Badge>
            ),
          },
          {
            title: t('plans.nextWindow'),
            cell: ({ next_window_at: at }) => (at ? <RelativeTime time={at} /> : t('jobs.byHand')),
          },
          {
            title: t('jobs.lastRun'),
            cell: ({ last_run: run }) =>
              run ? (
                <Group gap="xs">
                  <PlanRunBadge run={run} />
                  <Anchor component={Link} to={`/plan-runs/${run.id}`} size="sm">
                    <RelativeTime time={run.started_at} />
                  </Anchor>
                </Group>
              ) : (
                t('time.never')
              ),
          },
        ]}
      />
    </Page>
  );
}

export function NewPlanPage(): ReactElement {
  const { t } = useTranslation();
  return (
    <Page title={t('plans.new')} subtitle={t('plans.templateHint')}>
      <PlanForm />
    </Page>
  );
}
