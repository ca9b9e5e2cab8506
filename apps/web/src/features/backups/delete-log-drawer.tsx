import {
  type DeleteTaskDto,
  getDeleteTask,
  ignoreDelete,
  listDeleteEvents,
  retryDeleteNow,
} from '@hostkeep/api-client';
import { Alert, Button, Drawer, Group, Stack, Text, Timeline } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { useReturnFocus } from '../../components/dialog';
import { FailureAlert } from '../../components/failure-alert';
import { Pending } from '../../components/pending';
import { DeleteBadge } from './badges';
import { UnixTime } from './unix-time';

const POLL_MS = 1_500;
const COLORS = { info: 'gray', warn: 'orange', error: 'red' };

export function DeleteLogDrawer({
  jobId,
  runId,
  onClose,
}: {
  jobId: string;
  runId: string;
  onClose: () => void;
}): ReactElement {
  const { t } = useTranslation();
  const {
    data: task,
    error,
    refetch,
  } = useQuery({ queryKey: ['delete', runId], queryFn: () => getDeleteTask(jobId, runId), refetchInterval: POLL_MS });
  const events = usePagedList(
    `delete events of ${runId}`,
    (params) => listDeleteEvents(jobId, runId, params),
    {},
    POLL_MS,
  );
  useReturnFocus();
  return (
    <Drawer
      opened
      onClose={onClose}
      position="right"
      title={t('deletes.log')}
      closeButtonProps={{ 'aria-label': t('dialog.close') }}
      styles={{ title: { fontWeight: 650 } }}
    >
      <Stack style={{ overflowWrap: 'anywhere' }}>
        <Text size="xs" c="dimmed" ff="monospace">
          {runId}
        </Text>
        {task ? <TaskState task={task} /> : <Pending error={error} retry={refetch} />}
        <Timeline active={Infinity} bulletSize={12} lineWidth={2} mt="sm">
          {events.items?.map(({ seq, ts, level, kind, message }) => (
            <Timeline.Item key={seq} color={COLORS[level]}>
              <Text size="sm" fw={600}>
                {t(`deletes.event.${kind}`)}{' '}
                <Text span size="xs" c="dimmed">
                  <UnixTime seconds={ts} />
                </Text>
              </Text>
              <Text size="sm">{message}</Text>
            </Timeline.Item>
          ))}
        </Timeline>
        {events.loadMore && (
          <Button variant="subtle" onClick={events.loadMore}>
            {t('list.loadMore')}
          </Button>
        )}
      </Stack>
    </Drawer>
  );
}

function TaskState({ task }: { task: DeleteTaskDto }): ReactElement {
  const { t } = useTranslation();
  const { job_id: jobId, run_id: runId, status, attempts, waiting_for: waitingFor, last_error_kind: errorKind } = task;
  const act = useMutation({ mutationFn: (call: () => Promise<unknown>) => call() });
  const isWaiting = ['queued', 'retrying', 'blocked'].includes(status);
  const isUndo = attempts === 0 && task.origin !== 'failed_run';
  return (
    <>
      <Group gap="sm">
        <DeleteBadge status={status} />
        <Text size="sm">{t('deletes.attempts', { count: attempts })}</Text>
        {isWaiting && (
          <Text size="sm">
            {waitingFor ? (
              t(`deletes.waitingFor.${waitingFor}`)
            ) : (
              <>
                {t('deletes.next')} <UnixTime seconds={task.next_attempt_at} />
              </>
            )}
          </Text>
        )}
      </Group>
      {errorKind && (
        <Alert color="red" title={t(`deletes.error.${errorKind}`)}>
          {task.last_error}
        </Alert>
      )}
      {(isWaiting || status === 'abandoned') && (
        <Group gap="xs">
          <ActionButton needs="admin" variant="default" onClick={() => act.mutate(() => retryDeleteNow(jobId, runId))}>
            {t(isUndo ? 'deletes.now' : 'deletes.retry')}
          </ActionButton>
          <ActionButton
            needs="admin"
            variant="default"
            onClick={() => act.mutate(() => ignoreDelete(jobId, runId, {}))}
          >
            {t(isUndo ? 'deletes.undo' : 'deletes.ignore')}
          </ActionButton>
        </Group>
      )}
      {task.origin === 'retention' && isUndo && (
        <Text size="sm" c="dimmed">
          {t('deletes.undoHint')}
        </Text>
      )}
      <FailureAlert error={act.error} />
    </>
  );
}
