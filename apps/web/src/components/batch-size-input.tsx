import { TextInput } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

/** The form field `batch`. */
export function BatchSizeInput(): ReactElement {
  const { t } = useTranslation();
  return (
    <TextInput
      name="batch"
      type="number"
      min={1}
      max={100}
      defaultValue={1}
      required
      withAsterisk={false}
      label={t('fleet.batchSize')}
      description={t('fleet.batchSizeHint')}
    />
  );
}
