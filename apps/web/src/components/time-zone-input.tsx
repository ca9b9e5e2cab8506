import { Autocomplete } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

const ZONES = [...new Set(['UTC', ...Intl.supportedValuesOf('timeZone')])];

interface TimeZoneInputProps {
  description?: string;
  value: string;
  onChange: (zone: string) => void;
}

export function TimeZoneInput(props: TimeZoneInputProps): ReactElement {
  const { t } = useTranslation();
  return <Autocomplete label={t('time.zone')} placeholder="UTC" data={ZONES} limit={20} {...props} />;
}
