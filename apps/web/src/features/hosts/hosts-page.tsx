import { listHosts } from '@hostkeep/api-client';
import { Button, Group } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { IconPlus, IconX } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { NoMatches } from '../../components/empty-state';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { SearchFilter } from '../../components/filters/search-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { HostList } from '../../components/host/host-list';
import { Page } from '../../components/page';
import { AddHostDialog } from './add-host-dialog';
import { SshDialog } from './ssh-dialog';

const STATES = ['online', 'offline'] as const;

export function HostsPage(): ReactElement {
  const { t } = useTranslation();
  const [isAdding, adding] = useDisclosure();
  const [isAddingSsh, addingSsh] = useDisclosure();
  const [q] = useUrlFilter('q');
  const [status] = useUrlFilter('status', STATES);
  const [updates] = useUrlFilter('updates', ['behind']);
  const [tag, setTag] = useUrlFilter('tag');
  const list = usePagedList('hosts', listHosts, { q, tag, updates, online: status && status === 'online' });
  return (
    <Page
      title={t('nav.hosts')}
      actions={
        <>
          <ActionButton needs="admin" variant="default" onClick={addingSsh.open}>
            {t('ssh.add')}
          </ActionButton>
          <ActionButton needs="admin" leftSection={<IconPlus size={16} />} onClick={adding.open}>
            {t('hosts.add')}
          </ActionButton>
        </>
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
        <ChoiceFilter
          name="updates"
          label={t('hosts.agent')}
          allLabel={t('hosts.anyAgent')}
          choices={[{ value: 'behind', label: t('hosts.behind') }]}
        />
        {tag && (
          <Button variant="light" rightSection={<IconX size={14} />} onClick={() => setTag(null)}>
            {t('hosts.tagged', { tag })}
          </Button>
        )}
      </Group>
      <HostList list={list} empty={<NoMatches />} />
      {isAdding && <AddHostDialog onClose={adding.close} />}
      {isAddingSsh && <SshDialog onClose={addingSsh.close} />}
    </Page>
  );
}
