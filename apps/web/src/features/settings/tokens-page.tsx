import { type ApiTokenDto, createApiToken, listApiTokens, revokeApiToken, type Role } from '@hostkeep/api-client';
import { Button, Group, NativeSelect, Stack, Text, TextInput } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { IconKey, IconPlus } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { CopyBlock } from '../../components/copy-block';
import { DataList } from '../../components/data-list';
import { Dialog } from '../../components/dialog';
import { EmptyState } from '../../components/empty-state';
import { FormDialog } from '../../components/form-dialog';
import { RelativeTime } from '../../components/relative-time';
import { RoleSelect } from './role-select';

const LIFETIMES = [90, 30, 365];

export function TokensPage(): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('tokens', listApiTokens, {});
  const [isCreating, creating] = useDisclosure();
  const [revoking, setRevoking] = useState<ApiTokenDto>();
  return (
    <Stack>
      <Group justify="space-between">
        <Text size="sm" c="dimmed">
          {t('tokens.hint')}
        </Text>
        <Button leftSection={<IconPlus size={16} />} onClick={creating.open}>
          {t('tokens.create')}
        </Button>
      </Group>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={<EmptyState icon={IconKey} title={t('tokens.empty')} text={t('tokens.emptyHint')} />}
        columns={[
          {
            title: t('tokens.name'),
            cell: ({ name }) => (
              <Text size="sm" fw={600}>
                {name}
              </Text>
            ),
          },
          { title: t('roles.role'), cell: ({ role }) => t(`roles.${role}`) },
          { title: t('tokens.owner'), cell: (token) => token.created_by },
          { title: t('tokens.lastUsed'), cell: (token) => <RelativeTime time={token.last_used_at} /> },
          {
            title: t('tokens.expires'),
            cell: (token) => (token.expires_at ? <RelativeTime time={token.expires_at} /> : t('tokens.noExpiry')),
          },
          {
            cell: (token) => (
              <Button size="xs" variant="default" onClick={() => setRevoking(token)}>
                {t('tokens.revoke')}
              </Button>
            ),
          },
        ]}
      />
      {isCreating && <CreateTokenDialog onClose={creating.close} />}
      {revoking && (
        <FormDialog
          title={t('tokens.revokeTitle', { name: revoking.name })}
          onClose={() => setRevoking(undefined)}
          submitLabel={t('tokens.revoke')}
          submit={() => revokeApiToken(revoking.id)}
          confirmText={revoking.name}
          isDestructive
        >
          <Text size="sm">{t('tokens.revokeHint')}</Text>
        </FormDialog>
      )}
    </Stack>
  );
}

function CreateTokenDialog({ onClose }: { onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const [role, setRole] = useState<Role>('viewer');
  const [token, setToken] = useState<string>();
  if (token) {
    return (
      <Dialog title={t('tokens.created')} size="lg" onClose={onClose}>
        <Text size="sm" mb="sm">
          {t('tokens.copyNow')}
        </Text>
        <CopyBlock text={token} />
      </Dialog>
    );
  }
  return (
    <FormDialog
      title={t('tokens.create')}
      onClose={onClose}
      submitLabel={t('tokens.create')}
      submit={(field) =>
        createApiToken({ name: field('name'), role, expires_in_days: Number(field('days')) || undefined })
      }
      onDone={(created) => setToken(created.token)}
    >
      <TextInput name="name" label={t('tokens.name')} maxLength={100} required withAsterisk={false} data-autofocus />
      <RoleSelect value={role} onChange={setRole} />
      <NativeSelect
        name="days"
        label={t('tokens.expires')}
        data={[
          ...LIFETIMES.map((days) => ({ value: String(days), label: t('tokens.inDays', { days }) })),
          { value: '', label: t('tokens.noExpiry') },
        ]}
      />
    </FormDialog>
  );
}
