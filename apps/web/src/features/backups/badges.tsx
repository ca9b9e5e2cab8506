import type { DeleteStatus, RunStatus, SnapshotStatus } from '@hostkeep/api-client';
import { Badge } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

const SNAPSHOT_COLORS: Record<SnapshotStatus, string> = {
  present: 'green',
  deleting: 'orange',
  deleted: 'gray',
  missing: 'gray',
  error: 'red',
};
const RUN_COLORS: Record<RunStatus, string> = {
  queued: 'gray',
  running: 'blue',
  success: 'green',
  failed: 'red',
  cancelled: 'gray',
};
const DELETE_COLORS: Record<DeleteStatus, string> = {
  queued: 'gray',
  running: 'blue',
  retrying: 'orange',
  blocked: 'red',
  abandoned: 'red',
  done: 'green',
  ignored: 'gray',
};

export function SnapshotBadge({ status }: { status: SnapshotStatus }): ReactElement {
  const { t } = useTranslation();
  return <Badge color={SNAPSHOT_COLORS[status]}>{t(`snapshots.status.${status}`)}</Badge>;
}

export function RunBadge({ status }: { status: RunStatus }): ReactElement {
  const { t } = useTranslation();
  return (
    <Badge color={RUN_COLORS[status]}>{t(`operations.status.${status === 'success' ? 'succeeded' : status}`)}</Badge>
  );
}

export function DeleteBadge({ status }: { status: DeleteStatus }): ReactElement {
  const { t } = useTranslation();
  return <Badge color={DELETE_COLORS[status]}>{t(`deletes.status.${status}`)}</Badge>;
}
