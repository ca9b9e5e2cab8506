import { type HostServicesDto, listHostServices, type ServiceDto } from '@hostkeep/api-client';
import { Alert, Group, Stack } from '@mantine/core';
import { IconAlertTriangle, IconBox, IconBoxOff } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { BulkDeployDialog } from './bulk-deploy-dialog';
import type { ServiceFilter } from './fleet-services';
import { ManualUnitsDialog } from './manual-units-dialog';
import { RefreshButton } from './refresh-button';
import { ServiceList } from './service-list';

interface HostServicesProps {
  hostId: string;
  filter?: ServiceFilter;
  filters?: ReactNode;
}

export function HostServices({ hostId, filter = {}, filters }: HostServicesProps): ReactElement {
  const { t } = useTranslation();
  const [dialog, setDialog] = useState<'deploy' | 'units'>();
  const { data, error, refetch } = useQuery({
    queryKey: ['services', 'host', hostId],
    queryFn: () => listHostServices({ host: hostId }),
  });
  const offline = data?.host_online === false && t('services.hostOffline');
  const problems = data ? [...(data.scan.error ? [data.scan.error.message] : []), ...data.scan.warnings] : [];
  const close = (): void => setDialog(undefined);
  return (
    <Stack gap="sm">
      {filters && <Group gap="xs">{filters}</Group>}
      <Group gap="xs">
        <RefreshButton blockedBy={offline} refresh={() => listHostServices({ host: hostId, refresh: true })} />
        <ActionButton needs="admin" variant="default" blockedBy={offline} onClick={() => setDialog('units')}>
          {t('services.units.open')}
        </ActionButton>
        <ActionButton
          needs="operator"
          variant="light"
          blockedBy={offline || (!data?.services.length && t('services.empty'))}
          onClick={() => setDialog('deploy')}
        >
          {t('services.deployAll')}
        </ActionButton>
      </Group>
      {problems.length > 0 && (
        <Alert color="yellow" icon={<IconAlertTriangle />} title={t('services.scanProblems')}>
          {problems.map((problem, index) => (
            <div key={index}>{problem}</div>
          ))}
        </Alert>
      )}
      <ServiceList
        list={{
          items: data?.services.filter((service) => matches(service, filter)),
          error,
          retry: () => void refetch(),
        }}
        empty={data && <Empty found={data} />}
      />
      {dialog === 'deploy' && data && <BulkDeployDialog hostId={hostId} services={data.services} onClose={close} />}
      {dialog === 'units' && <ManualUnitsDialog hostId={hostId} onClose={close} />}
    </Stack>
  );
}

function Empty({ found: { services, scan } }: { found: HostServicesDto }): ReactElement {
  const { t } = useTranslation();
  if (services.length > 0) return <NoMatches />;
  if (scan.has_podman === null)
    return <EmptyState icon={IconBox} title={t('services.notScanned')} text={t('services.notScannedHint')} />;
  if (!scan.has_podman)
    return <EmptyState icon={IconBoxOff} title={t('services.noPodman')} text={t('services.noPodmanHint')} />;
  return <EmptyState icon={IconBox} title={t('services.empty')} text={t('services.emptyHostHint')} />;
}

function matches({ unit, default_image: image, update }: ServiceDto, { q = '', status }: ServiceFilter): boolean {
  return (
    (!status || update.status === status) &&
    [unit, image ?? ''].some((text) => text.toLowerCase().includes(q.toLowerCase()))
  );
}
