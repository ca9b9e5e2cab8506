import { Group } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { ActionButton } from '../../components/action-button';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { HostFilter } from '../../components/filters/host-filter';
import { SearchFilter } from '../../components/filters/search-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Page } from '../../components/page';
import { DefaultRetentionDialog } from './default-retention-dialog';
import { JobList } from './job-list';

export function JobsPage(): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const [[q], [host, setHost], [deleted]] = [
    useUrlFilter('q'),
    useUrlFilter('host'),
    useUrlFilter('deleted', ['true']),
  ];
  const [isEditingDefault, setEditingDefault] = useState(false);
  return (
    <Page
      title={t('nav.backups')}
      subtitle={t('jobs.subtitle')}
      actions={
        <>
          <ActionButton needs="admin" variant="default" onClick={() => setEditingDefault(true)}>
            {t('retention.default')}
          </ActionButton>
          <ActionButton needs="admin" leftSection={<IconPlus size={16} />} onClick={() => void navigate('/jobs/new')}>
            {t('jobs.new')}
          </ActionButton>
        </>
      }
    >
      <Group gap="xs">
        <SearchFilter label={t('jobs.search')} />
        <HostFilter value={host} onChange={setHost} />
        <ChoiceFilter
          name="deleted"
          label={t('list.status')}
          allLabel={t('jobs.current')}
          choices={[{ value: 'true', label: t('jobs.deleted') }]}
        />
      </Group>
      <JobList filter={{ q, host, deleted: deleted && true }} />
      {isEditingDefault && <DefaultRetentionDialog onClose={() => setEditingDefault(false)} />}
    </Page>
  );
}
