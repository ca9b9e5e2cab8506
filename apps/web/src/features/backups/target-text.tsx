import type { BackupTarget } from '@hostkeep/api-client';
import { describeTarget } from '@hostkeep/contracts';
import { Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

export function TargetText({ target }: { target: BackupTarget }): ReactElement {
  const { t } = useTranslation();
  return (
    <Text span size="sm" style={{ overflowWrap: 'anywhere' }}>
      <Text span inherit c="dimmed">
        {t(`jobs.target.${target.type}`)}
      </Text>{' '}
      {describeTarget(target)}
    </Text>
  );
}
