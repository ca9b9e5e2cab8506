import { type AptPackage, packageKey } from '@hostkeep/update-records';
import { Alert, ScrollArea, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

/** What a change of packages will touch. Every removal is named. */
export function PlanDetails({
  upgraded = [],
  installed = [],
  removed = [],
}: Partial<Record<'upgraded' | 'installed' | 'removed', AptPackage[]>>): ReactElement {
  const { t } = useTranslation();
  const names = (packages: AptPackage[]): string => packages.map(({ name }) => name).join(', ');
  return (
    <>
      {removed.length > 0 && (
        <Alert color="red" title={t('system.willRemove', { count: removed.length })}>
          <ScrollArea.Autosize mah={160} type="auto">
            {removed.map(packageKey).join(', ')}
          </ScrollArea.Autosize>
        </Alert>
      )}
      {upgraded.length > 0 && (
        <Text size="sm" lineClamp={5}>
          <b>{t('system.willUpgrade', { count: upgraded.length })}</b> · {names(upgraded)}
        </Text>
      )}
      {installed.length > 0 && (
        <Text size="sm" lineClamp={3}>
          <b>{t('system.willInstall', { count: installed.length })}</b> · {names(installed)}
        </Text>
      )}
      <Text size="sm" c="dimmed">
        {t('system.noUndo')}
      </Text>
    </>
  );
}
