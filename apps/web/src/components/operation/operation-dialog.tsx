import { Anchor, Button, Group } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { Dialog } from '../dialog';
import { Pending } from '../pending';
import { OperationMonitor } from './operation-monitor';
import { useOperation } from './use-operation';

/** Closing it does not stop the operation. */
export function OperationDialog({ id, onClose }: { id: string; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const { data, error, refetch } = useOperation(id);
  const title = data
    ? `${t(`operations.kind.${data.operation.kind}`)} · ${data.operation.hostname}`
    : t('operations.operation');
  return (
    <Dialog title={title} size="xl" onClose={onClose}>
      {data ? <OperationMonitor {...data} /> : <Pending error={error} retry={refetch} />}
      <Group justify="space-between" mt="md">
        <Anchor component={Link} to={`/operations/${id}`} size="sm">
          {t('operations.openPage')}
        </Anchor>
        <Button variant="default" onClick={onClose}>
          {t(data?.operation.finished_at ? 'dialog.done' : 'operations.background')}
        </Button>
      </Group>
    </Dialog>
  );
}
