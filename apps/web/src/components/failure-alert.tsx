import { Alert } from '@mantine/core';
import { IconAlertCircle } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { failureText } from '../api/api-failure';

export function FailureAlert({ error }: { error: unknown }): ReactElement | null {
  return error ? (
    <Alert color="red" icon={<IconAlertCircle />}>
      {failureText(error)}
    </Alert>
  ) : null;
}
