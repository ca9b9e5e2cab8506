import type { SnapshotError } from '@hostkeep/update-records';
import { Alert, Code, Stack, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

const COLORS = { info: 'gray', warning: 'yellow', error: 'red' };

/** Each error of a scan or an action, with its remedy. */
export function ProblemList({ problems }: { problems: SnapshotError[] }): ReactElement | null {
  const { t } = useTranslation();
  const titles: Partial<Record<string, string>> = t('system.problem', { returnObjects: true });
  if (problems.length === 0) return null;
  return (
    <Stack gap="xs">
      {problems.map(({ kind, severity, message, remediation, importantLines }, index) => (
        <Alert key={index} color={COLORS[severity]} title={titles[kind] ?? kind} style={{ overflowWrap: 'anywhere' }}>
          <Text size="sm">{message}</Text>
          {remediation && (
            <Text size="sm" fw={500} mt={4}>
              → {remediation}
            </Text>
          )}
          {severity === 'error' && importantLines && (
            <Code block mt="xs" style={{ whiteSpace: 'pre-wrap' }}>
              {importantLines.join('\n')}
            </Code>
          )}
        </Alert>
      ))}
    </Stack>
  );
}
