import { deleteSecret, type HostDto, listSecrets, type SecretDto, SecretType } from '@hostkeep/api-client';
import { Button, Group, Text } from '@mantine/core';
import { IconKey } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { useHasRole } from '../../api/session';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { FormDialog } from '../../components/form-dialog';
import { NotAccepted } from '../../components/host/not-accepted';
import { Section } from '../../components/section';
import { JobList } from './job-list';
import { SecretDialog } from './secret-dialog';
import { UnixTime } from './unix-time';

export function HostBackups({ host }: { host: HostDto }): ReactElement {
  const { t } = useTranslation();
  const [navigate, hasRole] = [useNavigate(), useHasRole()];
  return (
    <>
      {host.accepts.length > 0 && !host.accepts.includes('backup') && <NotAccepted host={host} family="backup" />}
      <Group>
        <ActionButton needs="admin" onClick={() => void navigate(`/jobs/new?host=${host.id}`)}>
          {t('jobs.new')}
        </ActionButton>
      </Group>
      <JobList filter={{ host: host.id }} />
      {hasRole('admin') && <Secrets hostId={host.id} />}
    </>
  );
}

function Secrets({ hostId }: { hostId: string }): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList(`secrets of ${hostId}`, (params) => listSecrets(hostId, params), {});
  const [editing, setEditing] = useState<{ type: SecretType; name?: string }>();
  const [doomed, setDoomed] = useState<SecretDto>();
  return (
    <Section title={t('secrets.title')}>
      <Group gap="xs">
        {Object.values(SecretType).map((type) => (
          <Button key={type} variant="default" size="xs" onClick={() => setEditing({ type })}>
            + {t(`secrets.type.${type}`)}
          </Button>
        ))}
      </Group>
      <DataList
        list={list}
        keyOf={({ name }) => name}
        empty={<EmptyState icon={IconKey} title={t('secrets.none')} text={t('secrets.loginHint')} />}
        columns={[
          {
            title: t('jobs.name'),
            cell: ({ name }) => (
              <Text size="sm" fw={600}>
                {name}
              </Text>
            ),
          },
          {
            title: t('secrets.kind'),
            cell: ({ type, recipient }) => (
              <>
                {t(`secrets.type.${type}`)}
                <Text size="xs" c="dimmed" style={{ overflowWrap: 'anywhere' }}>
                  {recipient}
                </Text>
              </>
            ),
          },
          { title: t('secrets.changed'), cell: (secret) => <UnixTime seconds={secret.updated_at} /> },
          {
            cell: (secret) => (
              <>
                {secret.type !== 'age' && (
                  <Button size="xs" variant="default" onClick={() => setEditing(secret)}>
                    {t('secrets.replace')}
                  </Button>
                )}
                <Button size="xs" variant="default" onClick={() => setDoomed(secret)}>
                  {t('dialog.delete')}
                </Button>
              </>
            ),
          },
        ]}
      />
      {editing && (
        <SecretDialog hostId={hostId} type={editing.type} name={editing.name} onClose={() => setEditing(undefined)} />
      )}
      {doomed && (
        <FormDialog
          title={t('users.deleteTitle', { name: doomed.name })}
          onClose={() => setDoomed(undefined)}
          submitLabel={t('dialog.delete')}
          submit={() => deleteSecret(hostId, doomed.name)}
          confirmText={doomed.name}
          isDestructive
        >
          <Text size="sm">{t('secrets.deleteHint')}</Text>
        </FormDialog>
      )}
    </Section>
  );
}
