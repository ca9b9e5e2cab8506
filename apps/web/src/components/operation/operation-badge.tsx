import type { OperationDto, OperationStatus } from '@hostkeep/api-client';
import { Badge, Loader } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

const COLORS: Record<OperationStatus, string> = {
  queued: 'gray',
  running: 'blue',
  succeeded: 'green',
  failed: 'red',
  cancelled: 'gray',
};

export function OperationBadge({ operation: { status } }: { operation: OperationDto }): ReactElement {
  const { t } = useTranslation();
  return (
    <Badge color={COLORS[status]} leftSection={status === 'running' && <Loader size={10} color="blue" />}>
      {t(`operations.status.${status}`)}
    </Badge>
  );
}
