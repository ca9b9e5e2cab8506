import { Autocomplete } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

const COMMON = new Map<string, 'hourly' | 'daily' | 'weekly'>([
  ['0 * * * *', 'hourly'],
  ['0 3 * * *', 'daily'],
  ['0 3 * * 0', 'weekly'],
]);

/** A cron expression. The common ones are offered, and said in words. */
export function ScheduleInput(props: { label: string; value: string; onChange: (cron: string) => void }): ReactElement {
  const { t } = useTranslation();
  const inWords = (cron: string): string | undefined => {
    const name = COMMON.get(cron.trim());
    return name && t(`jobs.schedules.${name}`);
  };
  return (
    <Autocomplete
      description={inWords(props.value) ?? t('jobs.scheduleHint')}
      data={[...COMMON.keys()]}
      filter={({ options }) => options}
      renderOption={({ option }) => inWords(option.value)}
      styles={{ input: { fontFamily: 'var(--mantine-font-family-monospace)' } }}
      {...props}
    />
  );
}
