import type { ServiceDto } from '@hostkeep/api-client';
import { Anchor, Badge, Button, Group, Text, Tooltip } from '@mantine/core';
import { IconExternalLink } from '@tabler/icons-react';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import type { PagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { HostLink } from '../../components/host/host-link';
import { DeployDialog } from './deploy-dialog';
import { UpdateCell } from './update-cell';

export function ServiceList({
  list,
  showsHost = false,
  empty,
}: {
  list: PagedList<ServiceDto>;
  showsHost?: boolean;
  empty: ReactNode;
}): ReactElement {
  const { t } = useTranslation();
  const [deploying, setDeploying] = useState<ServiceDto>();
  return (
    <>
      <DataList
        list={list}
        keyOf={({ host_id, user, unit }) => `${host_id}/${user}/${unit}`}
        empty={empty}
        columns={[
          { title: t('services.service'), cell: (service) => <NameCell service={service} /> },
          showsHost && {
            title: t('hosts.host'),
            cell: (service) => (
              <Group gap="xs">
                <HostLink id={service.host_id} name={service.hostname} />
                {!service.host_online && <Badge color="red">{t('hosts.offline')}</Badge>}
              </Group>
            ),
          },
          { title: t('services.version'), cell: (service) => <VersionCell service={service} /> },
          { title: t('list.status'), cell: (service) => <UpdateCell service={service} /> },
          {
            cell: (service) =>
              service.compose_dir !== null ? (
                <Button
                  component={Link}
                  to={`/hosts/${service.host_id}?tab=stacks`}
                  size="xs"
                  variant={service.update.status === 'tag_update_available' ? 'filled' : 'default'}
                >
                  {t('stacks.open')}
                </Button>
              ) : (
                <ActionButton
                  size="xs"
                  needs="operator"
                  variant={
                    service.update.status === 'tag_update_available' && !service.failed_image ? 'filled' : 'default'
                  }
                  aria-label={t('services.deployTitle', { name: service.slug })}
                  blockedBy={
                    service.host_online
                      ? service.deploy_obstacle && t(`services.skip.${service.deploy_obstacle}`)
                      : t('services.hostOffline')
                  }
                  onClick={() => setDeploying(service)}
                >
                  {t('services.deploy')}
                </ActionButton>
              ),
          },
        ]}
      />
      {deploying && <DeployDialog service={deploying} onClose={() => setDeploying(undefined)} />}
    </>
  );
}

function NameCell({ service }: { service: ServiceDto }): ReactElement {
  const { t } = useTranslation();
  const states: Partial<Record<string, string>> = t('services.state', { returnObjects: true });
  return (
    <>
      <Group gap={6}>
        <Tooltip label={service.quadlet_path ?? service.compose_dir ?? service.unit}>
          <Text size="sm" fw={600}>
            {service.display_name}
          </Text>
        </Tooltip>
        {service.state && service.state !== 'active' && (
          <Badge color={service.state === 'failed' ? 'red' : 'gray'}>{states[service.state] ?? service.state}</Badge>
        )}
        {service.compose_dir !== null && <Badge color="gray">Compose</Badge>}
        {service.rootless && <Badge color="gray">{t('services.rootless', { user: service.user })}</Badge>}
        {service.is_auto_update && <Badge color="gray">{t('services.autoUpdate')}</Badge>}
        {service.source === 'manual' && <Badge color="gray">{t('services.byHand')}</Badge>}
      </Group>
      <Text size="xs" c="dimmed" ff="monospace" maw={460} style={{ overflowWrap: 'anywhere' }}>
        {service.default_image?.replace(/(sha256:\w{12})\w+/, '$1…')}
      </Text>
    </>
  );
}

function VersionCell({
  service: { image_version: version, image_source_url: source },
}: {
  service: ServiceDto;
}): ReactElement {
  const { t } = useTranslation();
  return (
    <Group gap="xs" wrap="nowrap">
      <Text size="sm" c={version ? undefined : 'dimmed'} maw={180} truncate>
        {version ?? '—'}
      </Text>
      {source && /^https?:\/\//.test(source) && (
        <Anchor href={source} target="_blank" rel="noreferrer" size="xs" style={{ whiteSpace: 'nowrap' }}>
          {t('services.source')} <IconExternalLink size={11} />
        </Anchor>
      )}
    </Group>
  );
}
