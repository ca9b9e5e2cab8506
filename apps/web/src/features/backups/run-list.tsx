import { type JobDto, listRuns, type RunDto } from '@hostkeep/api-client';
import { Anchor, Button, Text } from '@mantine/core';
import { IconHistory } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { byteSize } from '../../components/byte-size';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { RunBadge } from './badges';
import { DeleteLogDrawer } from './delete-log-drawer';
import { UnixTime } from './unix-time';
import { useStarted } from './use-started';

export function RunList({ job }: { job: JobDto }): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList(`runs of ${job.id}`, (params) => listRuns(job.id, params), {});
  const { follow, dialog } = useStarted();
  const [cleanupOf, setCleanupOf] = useState<string>();
  return (
    <>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={<EmptyState icon={IconHistory} title={t('runs.none')} text={t('snapshots.noneHint')} />}
        columns={[
          { title: t('runs.started'), cell: (run) => <UnixTime seconds={run.started_at} /> },
          { title: t('list.status'), cell: ({ status }) => <RunBadge status={status} /> },
          {
            title: t('runs.by'),
            cell: (run) => (run.origin === 'manual' ? run.requested_by : t(`runs.origin.${run.origin}`)),
          },
          {
            title: t('runs.result'),
            cell: (run) => (
              <>
                <RunResult run={run} />
                {run.cleanup && (
                  <Anchor component="button" size="xs" onClick={() => setCleanupOf(run.id)}>
                    {t('runs.cleanup', { status: t(`deletes.status.${run.cleanup.status}`) })}
                  </Anchor>
                )}
              </>
            ),
          },
          {
            cell: ({ operation_id: id }) =>
              id && (
                <Button size="xs" variant="default" onClick={() => follow(id)}>
                  {t('runs.log')}
                </Button>
              ),
          },
        ]}
      />
      {dialog}
      {cleanupOf && <DeleteLogDrawer jobId={job.id} runId={cleanupOf} onClose={() => setCleanupOf(undefined)} />}
    </>
  );
}

function RunResult({ run: { summary, error, progress } }: { run: RunDto }): ReactElement {
  const { t } = useTranslation();
  return (
    <Text size="sm" maw={480} style={{ overflowWrap: 'anywhere' }}>
      {[
        progress && byteSize(progress.done),
        summary?.source_files !== undefined &&
          summary.source_files !== null &&
          t('snapshots.files', { count: summary.source_files }),
        summary && t('snapshots.stored', { size: byteSize(summary.transfer_bytes) }),
        summary?.problem_count && t('snapshots.problems', { count: summary.problem_count }),
        summary?.after_command_error,
        error?.message,
      ]
        .filter(Boolean)
        .join(' · ')}
    </Text>
  );
}
