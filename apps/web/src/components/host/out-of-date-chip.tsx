import type { HostDto } from '@hostkeep/api-client';
import { Badge } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useHubVersion } from '../../api/use-hub-version';

export function OutOfDateChip({ host }: { host: HostDto }): ReactElement | null {
  const { t } = useTranslation();
  const hubVersion = useHubVersion();
  if (!host.agent_behind || !hubVersion) return null;
  return (
    <Badge color="yellow" h="auto" styles={{ label: { whiteSpace: 'normal', textAlign: 'start', flexShrink: 1 } }}>
      {t('hosts.outOfDate', { from: host.agent_version, to: hubVersion })}
    </Badge>
  );
}
