import { listPendingUpdates, type PendingUpdateDto } from '@hostkeep/api-client';
import { Anchor, Badge, Group, Stack, Text } from '@mantine/core';
import { IconPackages } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { SearchFilter } from '../../components/filters/search-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Versions } from './package-table';
import { PatchDialog } from './patch-dialog';

export function PendingUpdateList(): ReactElement {
  const { t } = useTranslation();
  const [q] = useUrlFilter('q');
  const [kind] = useUrlFilter('kind', ['security']);
  const [patching, setPatching] = useState<PendingUpdateDto>();
  const list = usePagedList('updates', listPendingUpdates, { q, security: kind && true });
  return (
    <Stack>
      <Group gap="xs">
        <SearchFilter label={t('updates.search')} />
        <ChoiceFilter
          name="kind"
          label={t('system.security')}
          allLabel={t('updates.all')}
          choices={[{ value: 'security', label: t('updates.onlySecurity') }]}
        />
      </Group>
      <DataList
        list={list}
        keyOf={({ dedup_key: key }) => key}
        empty={
          (q ?? kind) ? (
            <NoMatches />
          ) : (
            <EmptyState icon={IconPackages} title={t('updates.none')} text={t('updates.noneHint')} />
          )
        }
        columns={[
          {
            title: t('system.package'),
            cell: (update) => (
              <>
                <Group gap={6}>
                  <Text size="sm" fw={600}>
                    {update.name}
                  </Text>
                  {update.is_security && <Badge color="red">{t('system.security')}</Badge>}
                  {update.is_deferred && <Badge color="yellow">{t('system.operation.hold')}</Badge>}
                </Group>
                <Text size="xs" c="dimmed" maw={360}>
                  {[t(`system.os.${update.os_family}`), update.origin].filter(Boolean).join(' · ')}
                </Text>
              </>
            ),
          },
          {
            title: t('ota.version'),
            cell: (update) => <Versions from={update.current_version} to={update.target_version} />,
          },
          {
            title: t('updates.pendingOn'),
            cell: ({ dedup_key: key, hosts }) => (
              <Anchor
                component={Link}
                to={`/updates?${new URLSearchParams({ tab: 'hosts', update: key }).toString()}`}
                size="sm"
                style={{ whiteSpace: 'nowrap' }}
              >
                {t('updates.hosts', { count: hosts })}
              </Anchor>
            ),
          },
          {
            cell: (update) => (
              <ActionButton
                needs="admin"
                size="xs"
                variant={update.is_security ? 'filled' : 'default'}
                blockedBy={update.is_deferred && t('updates.deferredHint')}
                onClick={() => setPatching(update)}
              >
                {t('updates.patch')}
              </ActionButton>
            ),
          },
        ]}
      />
      {patching && <PatchDialog update={patching} onClose={() => setPatching(undefined)} />}
    </Stack>
  );
}
