import { Center, Loader } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

export function FullPageLoader(): ReactElement {
  const { t } = useTranslation();
  return (
    <Center mih="80dvh" role="status" aria-label={t('list.loading')}>
      <Loader />
    </Center>
  );
}
