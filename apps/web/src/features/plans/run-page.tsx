import {
  cancelPlanRun,
  getPlanRun,
  listPlanRunHosts,
  pausePlanRun,
  type PlanRunDto,
  type PlanRunHostDto,
  resumePlanRun,
} from '@hostkeep/api-client';
import { Alert, Anchor, Button, Group, Progress, Text } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link, useParams } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { Facts } from '../../components/facts';
import { Page } from '../../components/page';
import { Pending } from '../../components/pending';
import { RelativeTime } from '../../components/relative-time';
import { showFailure } from '../../components/toasts';
import { HostCounts, PlanRunBadge } from './plan-badges';
import { RunGrid } from './run-grid';

const LIVE_POLL_MS = 1_500;

export function PlanRunPage(): ReactElement {
  const { id = '' } = useParams();
  const {
    data: run,
    error,
    refetch,
  } = useQuery({
    queryKey: ['plan-runs', id],
    queryFn: () => getPlanRun(id),
    refetchInterval: ({ state }) => (state.data?.finished_at ? false : LIVE_POLL_MS),
  });
  return run ? <LoadedRun run={run} /> : <Pending error={error} retry={refetch} />;
}

function LoadedRun({ run }: { run: PlanRunDto }): ReactElement {
  const { t } = useTranslation();
  const { id, status, hosts, finished_at: finishedAt } = run;
  const list = usePagedList(
    `hosts of run ${id}`,
    (params) => listPlanRunHosts(id, params),
    {},
    finishedAt ? undefined : LIVE_POLL_MS,
  );
  const act = useMutation({ mutationFn: (call: typeof pausePlanRun) => call(id), onError: showFailure });
  const ended = hosts.succeeded + hosts.failed + hosts.skipped + hosts.cancelled;
  const blockedBy = run.cancel_requested && t('plans.status.cancelling');
  return (
    <Page
      title={run.name}
      badges={<PlanRunBadge run={run} />}
      actions={
        finishedAt ? (
          <Button component="a" variant="default" href={`/api/plan-runs/${id}/report`} download={`plan-run-${id}.txt`}>
            {t('plans.report')}
          </Button>
        ) : (
          <>
            {status === 'paused' ? (
              <ActionButton needs="admin" blockedBy={blockedBy} onClick={() => act.mutate(resumePlanRun)}>
                {t('plans.resume')}
              </ActionButton>
            ) : (
              <ActionButton
                needs="operator"
                variant="default"
                blockedBy={blockedBy}
                onClick={() => act.mutate(pausePlanRun)}
              >
                {t('plans.pause')}
              </ActionButton>
            )}
            <ActionButton
              needs="admin"
              variant="default"
              blockedBy={blockedBy}
              onClick={() => act.mutate(cancelPlanRun)}
            >
              {t('plans.cancel')}
            </ActionButton>
          </>
        )
      }
    >
      <Facts
        facts={[
          [
            t('plans.plan'),
            <Anchor component={Link} to={`/plans/${run.plan_id}?tab=runs`} inherit>
              {run.name}
            </Anchor>,
          ],
          [
            t('runs.started'),
            <>
              <RelativeTime time={run.started_at} /> · {run.started_by}
            </>,
          ],
          finishedAt
            ? [t('plans.ended'), <RelativeTime time={finishedAt} />]
            : [t('plans.closes'), <RelativeTime time={run.closes_at} />],
          [t('nav.hosts'), <HostCounts run={run} />],
        ]}
      />
      {!finishedAt && (
        <Progress
          aria-label={t('operations.progress')}
          value={Math.max(3, (100 * ended) / (ended + hosts.running + hosts.pending || 1))}
          animated={status === 'running'}
        />
      )}
      {status === 'paused' && <Alert color="orange">{t('plans.pausedHint')}</Alert>}
      {list.items
        ?.filter((host) => host.status === 'failed')
        .map((host) => (
          <Failure key={host.host_id} host={host} />
        ))}
      <RunGrid run={run} list={list} />
    </Page>
  );
}

function Failure({ host: { hostname, message, steps } }: { host: PlanRunHostDto }): ReactElement {
  const { t } = useTranslation();
  return (
    <Alert color="red" title={hostname}>
      <Text size="sm" style={{ overflowWrap: 'anywhere' }}>
        {message}
      </Text>
      <Group gap="xs">
        {steps
          .flatMap(({ snapshots }) => snapshots)
          .map(({ job_id: jobId, run_id: runId, job_name: name }) => (
            <Button
              key={runId}
              component={Link}
              to={`/jobs/${jobId}/snapshots?restore=${runId}`}
              size="xs"
              variant="default"
              mt="xs"
            >
              {t('plans.restore', { name })}
            </Button>
          ))}
      </Group>
    </Alert>
  );
}
