import type { OtaRolloutDto } from '@hostkeep/api-client';
import { Badge, Progress, Stack, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { RolloutBadge } from '../../components/rollout-badge';

export function RolloutState({ rollout: { status, phase } }: { rollout: OtaRolloutDto }): ReactElement {
  const { t } = useTranslation();
  if (!phase) return <RolloutBadge status={status} />;
  return <Badge color={phase === 'awaiting_confirmation' ? 'orange' : 'blue'}>{t(`ota.phase.${phase}`)}</Badge>;
}

export function RolloutBar({ rollout: { counts } }: { rollout: OtaRolloutDto }): ReactElement {
  const { t } = useTranslation();
  const { total, succeeded, skipped, failed, running, downloaded } = counts;
  const sections = [
    { color: 'green', count: succeeded + skipped },
    { color: 'red', count: failed },
    { color: 'blue', count: running },
    { color: 'blue.2', count: downloaded },
  ];
  const words = [
    t('ota.installedOf', { done: succeeded + skipped, total }),
    downloaded && t('ota.downloadedCount', { downloaded }),
    failed && t('ota.failedCount', { failed }),
  ];
  return (
    <Stack gap={4} miw={160}>
      <Progress.Root aria-hidden>
        {sections.map(({ color, count }) => (
          <Progress.Section key={color} color={color} value={(100 * count) / Math.max(total, 1)} withAria={false} />
        ))}
      </Progress.Root>
      <Text size="xs" c="dimmed">
        {words.filter(Boolean).join(' · ')}
      </Text>
    </Stack>
  );
}
