import { listHostUpdates } from '@hostkeep/api-client';
import { Anchor, Badge, Button, Group, Stack } from '@mantine/core';
import { IconX } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { NoMatches } from '../../components/empty-state';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { RelativeTime } from '../../components/relative-time';
import { StatusBadge } from './status-badge';

export function HostUpdateList(): ReactElement {
  const { t } = useTranslation();
  const [key, setKey] = useUrlFilter('update');
  const list = usePagedList('host-updates', listHostUpdates, { dedup_key: key });
  return (
    <Stack>
      {key && (
        <Button
          variant="light"
          rightSection={<IconX size={14} />}
          onClick={() => setKey(null)}
          style={{ alignSelf: 'start' }}
        >
          {t('updates.withUpdate', { name: key.split('|')[1] ?? key })}
        </Button>
      )}
      <DataList
        list={list}
        keyOf={({ host_id: id }) => id}
        empty={<NoMatches />}
        columns={[
          {
            title: t('hosts.host'),
            cell: ({ host_id: id, hostname, online }) => (
              <Group gap="xs">
                <Anchor component={Link} to={`/hosts/${id}?tab=packages`} size="sm" fw={600}>
                  {hostname}
                </Anchor>
                {!online && <Badge color="red">{t('hosts.offline')}</Badge>}
              </Group>
            ),
          },
          {
            title: t('list.status'),
            cell: (host) => (
              <Group gap={6}>
                <StatusBadge status={host.status} />
                {host.reboot_required && <Badge color="orange">{t('system.rebootRequired')}</Badge>}
              </Group>
            ),
          },
          {
            title: t('hosts.tab.packages'),
            cell: (host) => (
              <Group gap={6}>
                {host.status === 'unknown' ? '–' : host.updates}
                {host.security_updates > 0 && (
                  <Badge color="red">{t('updates.securityCount', { security: host.security_updates })}</Badge>
                )}
              </Group>
            ),
          },
          { title: t('updates.scanned'), cell: (host) => <RelativeTime time={host.checked_at} /> },
        ]}
      />
    </Stack>
  );
}
