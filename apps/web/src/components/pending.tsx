import { Button, Skeleton, Stack } from '@mantine/core';
import { IconAlertTriangle } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { failureText, isHubUnreachable } from '../api/api-failure';
import { EmptyState } from './empty-state';

/** Stands in for data that has not come. A lost hub has its banner, and gets no second message here. */
export function Pending({ error, retry }: { error: unknown; retry: () => unknown }): ReactElement {
  const { t } = useTranslation();
  if (error && !isHubUnreachable(error)) {
    return (
      <EmptyState icon={IconAlertTriangle} color="red" title={t('list.failed')} text={failureText(error)}>
        <Button variant="default" onClick={() => retry()}>
          {t('list.retry')}
        </Button>
      </EmptyState>
    );
  }
  return (
    <Stack p="md" role="status" aria-label={t('list.loading')}>
      {[0, 1, 2].map((row) => (
        <Skeleton key={row} h={32} />
      ))}
    </Stack>
  );
}
