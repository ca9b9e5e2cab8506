import type { OtaStage } from '@hostkeep/api-client';
import { Group, Progress, Stack, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

export const BUSY_STAGES: OtaStage[] = ['downloading', 'verifying', 'installing', 'rebooting'];

export function StageProgress({ stage, progress }: { stage: OtaStage; progress: number }): ReactElement {
  const { t } = useTranslation();
  const isBusy = BUSY_STAGES.includes(stage);
  return (
    <Stack gap={4} miw={180} maw={420}>
      <Group justify="space-between" wrap="nowrap">
        <Text size="sm">{t(`ota.stage.${stage}`)}</Text>
        <Text size="xs" c="dimmed">
          {isBusy && `${progress}%`}
        </Text>
      </Group>
      <Progress
        aria-label={t(`ota.stage.${stage}`)}
        value={progress}
        color={stage === 'success' ? 'green' : isBusy ? 'blue' : 'blue.2'}
        animated={isBusy}
      />
    </Stack>
  );
}

/** What the code means, in the user's language, above the device's own words. */
export function ErrorInWords({ code, message }: { code: string; message: string }): ReactElement {
  const { t } = useTranslation();
  const meanings: Partial<Record<string, string>> = t('ota.error', { returnObjects: true });
  return (
    <Stack gap={2} maw={480}>
      <Text size="sm" c="red" fw={600}>
        {meanings[code] ?? t('fleet.status.failed')}
      </Text>
      <Text size="xs" c="dimmed" style={{ overflowWrap: 'anywhere' }}>
        {code}: {message}
      </Text>
    </Stack>
  );
}
