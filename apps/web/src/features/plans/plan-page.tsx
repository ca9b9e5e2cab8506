import {
  deletePlan,
  disablePlan,
  enablePlan,
  getPlan,
  listPlanRuns,
  type PlanDto,
  previewPlan,
  startPlanRun,
} from '@hostkeep/api-client';
import { Alert, Anchor, Badge, Tabs, Text } from '@mantine/core';
import { IconHistory } from '@tabler/icons-react';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { Link, useNavigate, useParams } from 'react-router';
import { useHasRole } from '../../api/session';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { FormDialog } from '../../components/form-dialog';
import { Page } from '../../components/page';
import { Pending } from '../../components/pending';
import { exactTime, RelativeTime } from '../../components/relative-time';
import { showFailure } from '../../components/toasts';
import { HostCounts, PlanRunBadge } from './plan-badges';
import { PlanForm } from './plan-form';
import { PlanPreview } from './plan-preview';

const PANELS = { preview: PlanPreview, runs: Runs, settings: PlanForm };
const NAMES = Object.keys(PANELS) as (keyof typeof PANELS)[];

export function PlanPage(): ReactElement {
  const { id = '' } = useParams();
  const { data: plan, error, refetch } = useQuery({ queryKey: ['plans', id], queryFn: () => getPlan(id) });
  return plan ? <LoadedPlan key={plan.id} plan={plan} /> : <Pending error={error} retry={refetch} />;
}

function LoadedPlan({ plan }: { plan: PlanDto }): ReactElement {
  const { t, i18n } = useTranslation();
  const [navigate, hasRole] = [useNavigate(), useHasRole()];
  const names = NAMES.filter((name) => name !== 'settings' || hasRole('admin'));
  const [tab = 'preview', setTab] = useUrlFilter('tab', names);
  const [dialog, setDialog] = useState<'run' | 'delete'>();
  const toggle = useMutation({
    mutationFn: () => (plan.enabled ? disablePlan : enablePlan)(plan.id),
    onError: showFailure,
  });
  const { id, name, enabled, spec, next_window_at: nextAt, last_run: run } = plan;
  const busy = run?.finished_at === null && t('plans.isRunning');
  const Panel = PANELS[tab];
  return (
    <Page
      title={name}
      badges={<Badge color={enabled ? 'green' : 'gray'}>{t(enabled ? 'plans.on' : 'plans.off')}</Badge>}
      subtitle={
        nextAt
          ? `${t('plans.nextWindow')}: ${exactTime(nextAt, i18n.language)}`
          : t(spec.window ? 'plans.offHint' : 'plans.noWindow')
      }
      actions={
        <>
          <ActionButton needs="admin" variant="default" blockedBy={busy} onClick={() => setDialog('delete')}>
            {t('dialog.delete')}
          </ActionButton>
          <ActionButton needs="admin" variant="default" blockedBy={busy} onClick={() => setDialog('run')}>
            {t('plans.runNow')}
          </ActionButton>
          <ActionButton
            needs="admin"
            variant={enabled ? 'default' : 'filled'}
            blockedBy={!enabled && !spec.window && t('plans.noWindow')}
            loading={toggle.isPending}
            onClick={() => toggle.mutate()}
          >
            {t(enabled ? 'plans.disable' : 'plans.enable')}
          </ActionButton>
        </>
      }
    >
      {busy && (
        <Alert>
          <Anchor component={Link} to={`/plan-runs/${run.id}`} inherit>
            {busy}
          </Anchor>
        </Alert>
      )}
      <Tabs value={tab} onChange={setTab}>
        <Tabs.List mb="lg">
          {names.map((each) => (
            <Tabs.Tab key={each} value={each}>
              {t(`plans.tab.${each}`)}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        <Tabs.Panel value={tab}>
          <Panel plan={plan} />
        </Tabs.Panel>
      </Tabs>
      {dialog === 'run' && <RunNowDialog plan={plan} onClose={() => setDialog(undefined)} />}
      {dialog === 'delete' && (
        <FormDialog
          title={t('users.deleteTitle', { name })}
          onClose={() => setDialog(undefined)}
          submitLabel={t('dialog.delete')}
          submit={() => deletePlan(id)}
          onDone={() => void navigate('/plans')}
          confirmText={name}
          isDestructive
        >
          <Text size="sm">{t('plans.deleteHint')}</Text>
        </FormDialog>
      )}
    </Page>
  );
}

function RunNowDialog({ plan: { id, spec }, onClose }: { plan: PlanDto; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const { data, error, refetch } = useQuery({
    queryKey: ['plans', id, 'hosts'],
    queryFn: () => previewPlan(id),
    refetchInterval: false,
    gcTime: 0,
  });
  return (
    <FormDialog
      title={t('plans.runNow')}
      onClose={onClose}
      submitLabel={t('plans.start')}
      submit={() => startPlanRun(id, { expected_hosts: data?.total })}
      onDone={(run) => void navigate(`/plan-runs/${run.id}`)}
      blockedBy={!data && t('list.loading')}
      confirmText={String(data?.total ?? '')}
    >
      <Text size="sm" fw={600}>
        {spec.steps.map(({ type }) => t(`plans.stage.${type}`)).join(' → ')}
      </Text>
      {data ? (
        <Text size="sm">
          {t('plans.runOn', {
            count: data.total,
            names: data.items.map(({ hostname }) => hostname).join(', ') + (data.next_cursor ? ', …' : ''),
          })}
        </Text>
      ) : (
        <Pending error={error} retry={refetch} />
      )}
    </FormDialog>
  );
}

function Runs({ plan }: { plan: PlanDto }): ReactElement {
  const { t } = useTranslation();
  return (
    <DataList
      list={usePagedList('plan-runs', listPlanRuns, { plan: plan.id })}
      keyOf={({ id }) => id}
      empty={<EmptyState icon={IconHistory} title={t('runs.none')} text={t('plans.noRunsHint')} />}
      columns={[
        {
          title: t('runs.started'),
          cell: (run) => (
            <Anchor component={Link} to={`/plan-runs/${run.id}`} size="sm" fw={600}>
              <RelativeTime time={run.started_at} />
            </Anchor>
          ),
        },
        { title: t('list.status'), cell: (run) => <PlanRunBadge run={run} /> },
        { title: t('nav.hosts'), cell: (run) => <HostCounts run={run} /> },
        { title: t('runs.by'), cell: (run) => run.started_by },
      ]}
    />
  );
}
