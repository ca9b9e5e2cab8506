import {
  getSnapshot,
  type JobDto,
  listSnapshots,
  scanSnapshots,
  type SnapshotDto,
  verifySnapshot,
} from '@hostkeep/api-client';
import { describeTarget } from '@hostkeep/contracts';
import { Checkbox, Group, Stack, Text } from '@mantine/core';
import { IconArchive } from '@tabler/icons-react';
import { skipToken, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { FailureAlert } from '../../components/failure-alert';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { DeleteLogDrawer } from './delete-log-drawer';
import { DeleteSnapshotsDialog } from './delete-snapshots-dialog';
import { RestoreDialog } from './restore-dialog';
import { isOpen, SnapshotActions, SnapshotSize, SnapshotState } from './snapshot-cells';
import { SnapshotFilters, useSnapshotFilter } from './snapshot-filters';

import { dateText, UnixTime } from './unix-time';
import { useStarted } from './use-started';

const MAX_SELECTED = 1_000;
const POLL_MS = 2_500;

export function SnapshotList({ job }: { job: JobDto }): ReactElement {
  const { t, i18n } = useTranslation();
  const { filter, isNarrowed } = useSnapshotFilter();
  const list = usePagedList(`snapshots of ${job.id}`, (params) => listSnapshots(job.id, params), filter, POLL_MS);
  const { start, follow, dialog } = useStarted();
  const [ticked, setTicked] = useState<string[]>([]);
  const [open, setOpen] = useState<{ doomed?: SnapshotDto[]; logOf?: string }>({});
  const close = (): void => setOpen({});
  // In the address, so that a plan's run can offer it.
  const [restoring, setRestoring] = useUrlFilter('restore');
  const { data: toRestore, error } = useQuery({
    queryKey: ['snapshot', restoring],
    queryFn: restoring ? () => getSnapshot(job.id, restoring) : skipToken,
    refetchInterval: false,
  });
  // Only what is on the screen can be selected, so a filter never hides something that would go.
  const selectable = (list.items ?? []).filter(isOpen).slice(0, MAX_SELECTED);
  const selected = selectable.filter(({ run_id: id }) => ticked.includes(id));
  return (
    <Stack>
      <Group gap="xs">
        <SnapshotFilters />
      </Group>
      <Group gap="xs">
        {selectable.length > 0 && (
          <>
            <Checkbox
              label={t('snapshots.selectAll')}
              ml="md"
              checked={selected.length === selectable.length}
              indeterminate={selected.length > 0 && selected.length < selectable.length}
              onChange={({ target }) => setTicked(target.checked ? selectable.map(({ run_id: id }) => id) : [])}
            />
            <ActionButton
              needs="admin"
              size="xs"
              color="red"
              variant="light"
              blockedBy={selected.length === 0 && t('snapshots.selectFirst')}
              onClick={() => setOpen({ doomed: selected })}
            >
              {t('snapshots.deleteSelected', { number: selected.length })}
            </ActionButton>
          </>
        )}
        <ActionButton
          needs="admin"
          size="xs"
          variant="default"
          ml="auto"
          onClick={() => start(() => scanSnapshots(job.id))}
        >
          {t('snapshots.scan')}
        </ActionButton>
      </Group>
      <FailureAlert error={error} />
      <DataList
        list={list}
        keyOf={({ run_id: id }) => id}
        empty={
          isNarrowed ? (
            <NoMatches />
          ) : (
            <EmptyState icon={IconArchive} title={t('snapshots.none')} text={t('snapshots.noneHint')} />
          )
        }
        columns={[
          {
            title: t('snapshots.time'),
            cell: (snapshot) => (
              <Group gap="sm" wrap="nowrap">
                <Checkbox
                  aria-label={t('snapshots.select', { time: dateText(snapshot.ended_at, i18n.language) })}
                  style={{ visibility: isOpen(snapshot) ? undefined : 'hidden' }}
                  checked={selected.includes(snapshot)}
                  onChange={({ target }) =>
                    setTicked([
                      ...ticked.filter((id) => id !== snapshot.run_id),
                      ...(target.checked ? [snapshot.run_id] : []),
                    ])
                  }
                />
                <div>
                  <Text size="sm" fw={600}>
                    <UnixTime seconds={snapshot.ended_at} />
                  </Text>
                  <Text size="xs" c="dimmed" style={{ whiteSpace: 'nowrap' }}>
                    {dateText(snapshot.ended_at, i18n.language)}
                  </Text>
                </div>
              </Group>
            ),
          },
          {
            title: t('list.status'),
            cell: (snapshot) => <SnapshotState snapshot={snapshot} onLog={() => setOpen({ logOf: snapshot.run_id })} />,
          },
          { title: t('snapshots.size'), cell: (snapshot) => <SnapshotSize snapshot={snapshot} /> },
          {
            title: t('jobs.targetTitle'),
            cell: ({ target_snapshot: target, artifact_format: format, recipient }) => (
              <>
                <Text size="sm" maw={170} truncate title={describeTarget(target)}>
                  {describeTarget(target)}
                </Text>
                <Text size="xs" c="dimmed">
                  {t(`jobs.target.${target.type}`)} · {t(`snapshots.formats.${format}`)}
                  {recipient && ` · ${t('snapshots.encrypted')}`}
                </Text>
              </>
            ),
          },
          {
            cell: (snapshot) => (
              <SnapshotActions
                snapshot={snapshot}
                onRestore={() => setRestoring(snapshot.run_id)}
                onVerify={() => start(() => verifySnapshot(job.id, snapshot.run_id))}
                onDelete={() => setOpen({ doomed: [snapshot] })}
              />
            ),
          },
        ]}
      />
      {toRestore && <RestoreDialog snapshot={toRestore} onClose={() => setRestoring(null)} onStarted={follow} />}
      {open.doomed && (
        <DeleteSnapshotsDialog job={job} snapshots={open.doomed} onClose={close} onQueued={() => setTicked([])} />
      )}
      {open.logOf && <DeleteLogDrawer jobId={job.id} runId={open.logOf} onClose={close} />}
      {dialog}
    </Stack>
  );
}
