import type { HostDto } from '@hostkeep/api-client';
import { Anchor, Group, Text } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import type { PagedList } from '../../api/use-paged-list';
import { DataList } from '../data-list';
import { RelativeTime } from '../relative-time';
import { HubBadge, OnlineBadge, Tags } from './host-badges';
import { OutOfDateChip } from './out-of-date-chip';

export function HostList({ list, empty }: { list: PagedList<HostDto>; empty: ReactNode }): ReactElement {
  const { t } = useTranslation();
  return (
    <DataList
      list={list}
      keyOf={({ id }) => id}
      empty={empty}
      columns={[
        {
          title: t('hosts.host'),
          cell: (host) => (
            <>
              <Group gap="xs">
                <Anchor component={Link} to={`/hosts/${host.id}`} size="sm" fw={600}>
                  {host.hostname}
                </Anchor>
                <HubBadge host={host} />
              </Group>
              <Text size="xs" c="dimmed">
                {[host.os_name, host.arch].filter(Boolean).join(' · ')}
              </Text>
            </>
          ),
        },
        { title: t('list.status'), cell: (host) => <OnlineBadge host={host} /> },
        {
          title: t('hosts.agent'),
          cell: (host) =>
            host.agent_behind ? (
              <OutOfDateChip host={host} />
            ) : host.transport === 'ssh' ? (
              t('ssh.noAgent')
            ) : (
              host.agent_version
            ),
        },
        { title: t('hosts.tags'), cell: ({ tags }) => <Tags tags={tags} /> },
        { title: t('hosts.lastSeen'), cell: (host) => <RelativeTime time={host.last_seen_at} /> },
      ]}
    />
  );
}
