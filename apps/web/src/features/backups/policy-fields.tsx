import type { RetentionPolicy } from '@hostkeep/api-client';
import { CALENDAR_RULES, DEFAULT_DELETES_PER_DAY } from '@hostkeep/contracts';
import { NumberInput, SimpleGrid, Stack, Switch, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { TimeZoneInput } from '../../components/time-zone-input';

type NumberName = Exclude<keyof RetentionPolicy, 'enabled' | 'timezone'>;

const GIGABYTE = 1e9;
const FIRST_RULES = { keep_last: 7, keep_daily: 14, keep_monthly: 6 };

export function PolicyFields({
  policy,
  onChange,
}: {
  policy: RetentionPolicy;
  onChange: (policy: RetentionPolicy) => void;
}): ReactElement {
  const { t } = useTranslation();
  const number = (name: NumberName, { unit = 1, placeholder = '' } = {}): ReactElement => (
    <NumberInput
      key={name}
      label={t(`retention.field.${name}`)}
      placeholder={placeholder}
      allowNegative={false}
      allowDecimal={unit > 1}
      hideControls
      defaultValue={(policy[name] ?? 0) / unit || ''}
      onChange={(value) => onChange({ ...policy, [name]: Math.round(Number(value) * unit) || undefined })}
    />
  );
  const isBlank = Object.keys(policy).every((name) => name === 'enabled');
  const grid = { cols: { base: 2, sm: 4 }, style: { alignItems: 'end' } };
  return (
    <Stack>
      <Switch
        label={t('retention.enabled')}
        checked={policy.enabled}
        onChange={({ target }) => onChange({ ...(isBlank && FIRST_RULES), ...policy, enabled: target.checked })}
      />
      {policy.enabled && (
        <>
          <Text size="sm" c="dimmed">
            {t('retention.rulesHint')}
          </Text>
          <SimpleGrid {...grid}>
            {(['keep_last', 'keep_days', ...CALENDAR_RULES] as const).map((name) => number(name))}
            <TimeZoneInput
              value={policy.timezone ?? ''}
              onChange={(zone) => onChange({ ...policy, timezone: zone || undefined })}
            />
          </SimpleGrid>
          <SimpleGrid {...grid}>
            {number('max_bytes', { unit: GIGABYTE })}
            {number('grace_hours', { placeholder: '0' })}
            {number('max_delete_per_run')}
            {number('max_delete_per_day', { placeholder: String(DEFAULT_DELETES_PER_DAY) })}
          </SimpleGrid>
        </>
      )}
    </Stack>
  );
}
