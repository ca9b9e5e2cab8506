import { type JobDto, listJobs, type ListJobsParams, startRun } from '@hostkeep/api-client';
import { Anchor, Badge, Group, Text } from '@mantine/core';
import { IconArchive } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { byteSize } from '../../components/byte-size';
import { DataList } from '../../components/data-list';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { HostLink } from '../../components/host/host-link';
import { RunBadge } from './badges';
import { TargetText } from './target-text';
import { UnixTime } from './unix-time';
import { useStarted } from './use-started';

export function isRunning({ last_run: run }: JobDto): boolean {
  return run?.status === 'running' || run?.status === 'queued';
}

export function JobBadges({ job }: { job: JobDto }): ReactElement {
  const { t } = useTranslation();
  return (
    <>
      {job.deleted_at && <Badge color="gray">{t('snapshots.status.deleted')}</Badge>}
      {job.is_overdue && <Badge color="red">{t('jobs.overdue')}</Badge>}
      {job.collapse && <Badge color="red">{t('retention.paused')}</Badge>}
    </>
  );
}

export function JobHost({ job }: { job: JobDto }): ReactElement {
  const { t } = useTranslation();
  return job.hostname ? <HostLink id={job.node_id} name={job.hostname} /> : <>{t('jobs.hostRemoved')}</>;
}

export function JobList({ filter }: { filter: ListJobsParams }): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('jobs', listJobs, filter);
  const { start, dialog } = useStarted();
  return (
    <>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={
          filter.q || filter.deleted ? (
            <NoMatches />
          ) : (
            <EmptyState icon={IconArchive} title={t('jobs.none')} text={t('jobs.noneHint')} />
          )
        }
        columns={[
          {
            title: t('jobs.job'),
            cell: (job) => (
              <>
                <Group gap="xs">
                  <Anchor component={Link} to={`/jobs/${job.id}/snapshots`} size="sm" fw={600}>
                    {job.name}
                  </Anchor>
                  <JobBadges job={job} />
                </Group>
                <TargetText target={job.spec.target} />
              </>
            ),
          },
          !filter.host && { title: t('hosts.host'), cell: (job) => <JobHost job={job} /> },
          {
            title: t('jobs.lastRun'),
            cell: ({ last_run: run }) =>
              run ? (
                <Group gap="xs">
                  <RunBadge status={run.status} />
                  <UnixTime seconds={run.ended_at ?? run.started_at} />
                </Group>
              ) : (
                t('time.never')
              ),
          },
          {
            title: t('jobs.nextRun'),
            cell: (job) => (job.next_run_at ? <UnixTime seconds={job.next_run_at} /> : t('jobs.byHand')),
          },
          {
            title: t('jobs.tab.snapshots'),
            cell: ({ snapshots }) => (
              <Text size="sm" style={{ whiteSpace: 'nowrap' }}>
                {snapshots.count} · {byteSize(snapshots.bytes)}
              </Text>
            ),
          },
          !filter.deleted && {
            cell: (job) => (
              <ActionButton
                needs="operator"
                size="xs"
                variant="light"
                blockedBy={isRunning(job) && t('jobs.isRunning')}
                onClick={() => start(() => startRun(job.id))}
              >
                {t('jobs.backUp')}
              </ActionButton>
            ),
          },
        ]}
      />
      {dialog}
    </>
  );
}
