import { type DeployOutcome, deployResultSchema, slugOf } from '@hostkeep/contracts';
import { Badge, Group, Stack, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { safeParse } from 'valibot';

const COLORS: Record<DeployOutcome, string> = {
  updated: 'green',
  restarted: 'green',
  planned: 'blue',
  rolled_back: 'orange',
  rollback_failed: 'red',
  failed: 'red',
  not_attempted: 'gray',
};

export function DeployResult({ result }: { result: unknown }): ReactElement | null {
  const { t } = useTranslation();
  const parsed = safeParse(deployResultSchema, result);
  if (!parsed.success) return null;
  return (
    <Stack component="ul" gap="sm" m={0} p={0} aria-label={t('operations.result')} style={{ listStyle: 'none' }}>
      {parsed.output.services.map(({ user, unit, outcome, message }) => (
        <li key={`${user}/${unit}`}>
          <Group gap="xs">
            <Text size="sm" fw={600}>
              {slugOf(unit)}
            </Text>
            <Badge color={COLORS[outcome]}>{t(`services.outcome.${outcome}`)}</Badge>
          </Group>
          <Text size="sm" c="dimmed" style={{ overflowWrap: 'anywhere' }}>
            {message}
          </Text>
        </li>
      ))}
    </Stack>
  );
}
