import type { PlanRunDto, StepStatus } from '@hostkeep/api-client';
import { Badge, Group, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ROLLOUT_COLORS } from '../../components/rollout-badge';

const COUNTED: StepStatus[] = ['succeeded', 'failed', 'running', 'cancelled', 'skipped', 'pending'];

export function PlanRunBadge({
  run: { status, hosts, cancel_requested: isCancelling, finished_at: finishedAt },
}: {
  run: PlanRunDto;
}): ReactElement {
  const { t } = useTranslation();
  if (isCancelling && !finishedAt) return <Badge color="orange">{t('plans.status.cancelling')}</Badge>;
  // A run that got through with failures or left hosts out is no plain success.
  const isFlawed = status === 'completed' && hosts.failed + hosts.skipped > 0;
  return (
    <Badge color={status === 'paused' || isFlawed ? 'orange' : ROLLOUT_COLORS[status]}>
      {t(`plans.status.${status}`)}
    </Badge>
  );
}

export function HostCounts({ run: { hosts } }: { run: PlanRunDto }): ReactElement {
  const { t } = useTranslation();
  return (
    <Group gap="sm">
      {COUNTED.filter((status) => hosts[status] > 0).map((status) => (
        <Text key={status} span size="sm">
          {t(`plans.hostStatus.${status}`)}: {hosts[status]}
        </Text>
      ))}
    </Group>
  );
}
