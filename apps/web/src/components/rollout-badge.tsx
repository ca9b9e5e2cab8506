import type { OtaRolloutStatus, TargetStatus } from '@hostkeep/api-client';
import { Badge } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

export const ROLLOUT_COLORS: Record<OtaRolloutStatus | TargetStatus, string> = {
  running: 'blue',
  completed: 'green',
  halted: 'red',
  cancelled: 'gray',
  expired: 'orange',
  pending: 'gray',
  succeeded: 'green',
  failed: 'red',
  skipped: 'gray',
};

/** For a rollout of any kind, or for one of its hosts. */
export function RolloutBadge({ status }: { status: keyof typeof ROLLOUT_COLORS }): ReactElement {
  const { t } = useTranslation();
  return <Badge color={ROLLOUT_COLORS[status]}>{t(`fleet.status.${status}`)}</Badge>;
}
