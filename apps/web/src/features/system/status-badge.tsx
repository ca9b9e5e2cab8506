import type { MachineStatus } from '@hostkeep/api-client';
import { Badge } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

const COLORS: Record<MachineStatus, string> = {
  unknown: 'gray',
  ok: 'green',
  updates_available: 'orange',
  warning: 'yellow',
  error: 'red',
  running: 'blue',
};

export function StatusBadge({ status }: { status: MachineStatus }): ReactElement {
  const { t } = useTranslation();
  return <Badge color={COLORS[status]}>{t(`system.status.${status}`)}</Badge>;
}
