import { listHosts } from '@hostkeep/api-client';
import { Anchor, Button, Group, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { IconPlus, IconX } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { NoMatches } from '../../components/empty-state';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { SearchFilter } from '../../components/filters/search-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Page } from '../../components/page';
import { RelativeTime } from '../../components/relative-time';
import { AddHostDialog } from './add-host-dialog';
import { HubBadge, OnlineBadge, Tags } from './host-badges';

const STATES = ['online', 'offline'] as const;

export function HostsPage(): ReactElement {
  const { t } = useTranslation();
  const [isAdding, adding] = useDisclosure();
  const [q] = useUrlFilter('q');
  const [status] = useUrlFilter('status', STATES);
  const [tag, setTag] = useUrlFilter('tag');
  const list = usePagedList('hosts', listHosts, { q, tag, online: status && status === 'online' });
  return (
    <Page
      title={t('nav.hosts')}
      actions={
        <ActionButton needs="admin" leftSection={<IconPlus size={16} />} onClick={adding.open}>
          {t('hosts.add')}
        </ActionButton>
      }
    >
      <Group gap="xs">
        <SearchFilter label={t('hosts.search')} />
        <ChoiceFilter
          name="status"
          label={t('list.status')}
          allLabel={t('list.anyStatus')}
          choices={STATES.map((value) => ({ value, label: t(`hosts.${value}`) }))}
        />
        {tag && (
          <Button variant="light" rightSection={<IconX size={14} />} onClick={() => setTag(null)}>
            {t('hosts.tagged', { tag })}
          </Button>
        )}
      </Group>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={<NoMatches />}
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
          { title: t('hosts.agent'), cell: (host) => host.agent_version },
          { title: t('hosts.tags'), cell: ({ tags }) => <Tags tags={tags} /> },
          { title: t('hosts.lastSeen'), cell: (host) => <RelativeTime time={host.last_seen_at} /> },
        ]}
      />
      {isAdding && <AddHostDialog onClose={adding.close} />}
    </Page>
  );
}
