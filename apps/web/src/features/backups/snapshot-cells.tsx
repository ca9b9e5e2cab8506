import { pinSnapshot, type SnapshotDto, unpinSnapshot } from '@hostkeep/api-client';
import { Anchor, Badge, Group, Text } from '@mantine/core';
import { IconPinFilled, IconTrash } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { byteSize } from '../../components/byte-size';
import { showFailure } from '../../components/toasts';
import { SnapshotBadge } from './badges';
import { dateText, UnixTime } from './unix-time';

/** Neither deleted nor on its way. */
export function isOpen({ status, deleted_at: deletedAt }: SnapshotDto): boolean {
  return status !== 'deleting' && deletedAt === null;
}

export function SnapshotState({ snapshot, onLog }: { snapshot: SnapshotDto; onLog: () => void }): ReactElement {
  const { t, i18n } = useTranslation();
  const { status, delete_task: task, last_error: error, verified_at: verifiedAt, problem_count: problems } = snapshot;
  return (
    <>
      <Group gap={6}>
        <SnapshotBadge status={status} />
        {snapshot.pinned && (
          <Badge color="indigo" leftSection={<IconPinFilled size={12} />}>
            {t('snapshots.pinned')}
          </Badge>
        )}
        {snapshot.protected && (
          <Badge color="indigo" title={dateText(snapshot.protected_until ?? 0, i18n.language)}>
            {t('snapshots.protected')}
          </Badge>
        )}
        {snapshot.in_use && <Badge color="blue">{t('snapshots.inUse')}</Badge>}
        {snapshot.is_collapsed && <Badge color="red">{t('snapshots.collapsed')}</Badge>}
        {problems > 0 && <Badge color="yellow">{t('snapshots.problems', { count: problems })}</Badge>}
      </Group>
      {error && (
        <Text size="xs" c="dimmed" maw={260} lineClamp={2} title={error} style={{ overflowWrap: 'anywhere' }}>
          {t(`deletes.error.${snapshot.last_error_kind ?? 'unknown'}`)}: {error}
        </Text>
      )}
      {status === 'present' && verifiedAt && (
        <Text size="xs" c="dimmed">
          {t('snapshots.verified')} <UnixTime seconds={verifiedAt} />
        </Text>
      )}
      {task && (
        <Anchor component="button" size="xs" ta="left" onClick={onLog}>
          {t('deletes.log')} · {t(`deletes.status.${task.status}`)}
        </Anchor>
      )}
    </>
  );
}

export function SnapshotSize({ snapshot }: { snapshot: SnapshotDto }): ReactElement {
  const { t } = useTranslation();
  const { source_bytes: bytes, source_files: files, source_dirs: dirs } = snapshot;
  return (
    <>
      <Text size="sm">
        {bytes !== null && `${byteSize(bytes)} · `}
        {t('snapshots.stored', { size: byteSize(snapshot.transfer_bytes) })}
      </Text>
      {files !== null && (
        <Text size="xs" c="dimmed">
          {t('snapshots.files', { count: files })} · {t('snapshots.folders', { count: dirs ?? 0 })}
        </Text>
      )}
    </>
  );
}

interface SnapshotActionsProps {
  snapshot: SnapshotDto;
  onRestore: () => void;
  onVerify: () => void;
  onDelete: () => void;
}

export function SnapshotActions({
  snapshot,
  onRestore,
  onVerify,
  onDelete,
}: SnapshotActionsProps): ReactElement | null {
  const { t } = useTranslation();
  const { job_id: jobId, run_id: runId } = snapshot;
  const isHeld = snapshot.pinned && isOpen(snapshot);
  const pin = useMutation({
    mutationFn: () => (isHeld ? unpinSnapshot : pinSnapshot)(jobId, runId),
    onError: showFailure,
  });
  const look = { size: 'xs', variant: 'default', px: 'xs', flex: 'none' };
  const blockedBy = !isOpen(snapshot) && t('snapshots.isDeleting');
  if (snapshot.deleted_at !== null) return null;
  return (
    <>
      <ActionButton {...look} variant="light" blockedBy={blockedBy} onClick={onRestore}>
        {t('restore.restore')}
      </ActionButton>
      <ActionButton {...look} needs="operator" blockedBy={blockedBy} onClick={onVerify}>
        {t('snapshots.verify')}
      </ActionButton>
      <ActionButton {...look} needs="operator" miw={60} loading={pin.isPending} onClick={() => pin.mutate()}>
        {t(isHeld ? 'snapshots.unpin' : 'snapshots.pin')}
      </ActionButton>
      <ActionButton {...look} needs="admin" aria-label={t('dialog.delete')} blockedBy={blockedBy} onClick={onDelete}>
        <IconTrash size={15} />
      </ActionButton>
    </>
  );
}
