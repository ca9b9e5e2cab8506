import { listHubs } from '@hostkeep/api-client';
import { Badge, Group, Stack, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { RelativeTime } from '../../components/relative-time';

export function HubsPage(): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('hubs', listHubs, {});
  return (
    <Stack>
      <Text size="sm" c="dimmed">
        {t('hubs.explanation')}
      </Text>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={null}
        columns={[
          {
            title: t('hubs.machine'),
            cell: ({ hostname, is_leader: isLeader }) => (
              <Group gap="xs">
                {hostname}
                {isLeader && <Badge>{t('hubs.leader')}</Badge>}
              </Group>
            ),
          },
          { title: t('hubs.version'), cell: ({ version }) => version },
          { title: t('hubs.hosts'), cell: ({ hosts }) => hosts },
          { title: t('hubs.started'), cell: ({ started_at: time }) => <RelativeTime time={time} /> },
        ]}
      />
    </Stack>
  );
}
