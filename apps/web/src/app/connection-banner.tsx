import { Alert } from '@mantine/core';
import { IconPlugConnectedX } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useIsHubLost } from '../api/hub-contact';

export function ConnectionBanner(): ReactElement | null {
  const { t } = useTranslation();
  if (!useIsHubLost()) return null;
  return (
    <Alert color="red" icon={<IconPlugConnectedX />} title={t('shell.hubLost')} mb="md">
      {t('shell.hubLostHint')}
    </Alert>
  );
}
