import { createUser, deleteUser, listUsers, type Role, updateUser, type UserDto } from '@hostkeep/api-client';
import { Button, Group, Stack, Text, TextInput } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useIdentityQuery } from '../../api/session';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { FormDialog } from '../../components/form-dialog';
import { NewPasswordInput } from '../../components/new-password-input';
import { RelativeTime } from '../../components/relative-time';
import { RoleSelect } from './role-select';

export function UsersPage(): ReactElement {
  const { t } = useTranslation();
  const { data: identity } = useIdentityQuery();
  const list = usePagedList('users', listUsers, {});
  const [editing, setEditing] = useState<UserDto | 'new'>();
  const [deleting, setDeleting] = useState<UserDto>();
  return (
    <Stack>
      <Group justify="space-between">
        <Text size="sm" c="dimmed">
          {t('users.hint')}
        </Text>
        <ActionButton needs="admin" leftSection={<IconPlus size={16} />} onClick={() => setEditing('new')}>
          {t('users.add')}
        </ActionButton>
      </Group>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={null}
        columns={[
          {
            title: t('auth.username'),
            cell: ({ username }) => (
              <Text size="sm" fw={600}>
                {username}
              </Text>
            ),
          },
          { title: t('roles.role'), cell: ({ role }) => t(`roles.${role}`) },
          { title: t('users.lastLogin'), cell: (user) => <RelativeTime time={user.last_login_at} /> },
          {
            cell: (user) => (
              <>
                <Button size="xs" variant="default" onClick={() => setEditing(user)}>
                  {t('dialog.edit')}
                </Button>
                <ActionButton
                  size="xs"
                  variant="default"
                  blockedBy={user.id === identity?.user_id && t('users.notYourself')}
                  onClick={() => setDeleting(user)}
                >
                  {t('dialog.delete')}
                </ActionButton>
              </>
            ),
          },
        ]}
      />
      {editing && <UserDialog user={editing === 'new' ? null : editing} onClose={() => setEditing(undefined)} />}
      {deleting && (
        <FormDialog
          title={t('users.deleteTitle', { name: deleting.username })}
          onClose={() => setDeleting(undefined)}
          submitLabel={t('dialog.delete')}
          submit={() => deleteUser(deleting.id)}
          confirmText={deleting.username}
          isDestructive
        >
          <Text size="sm">{t('users.deleteHint')}</Text>
        </FormDialog>
      )}
    </Stack>
  );
}

function UserDialog({ user, onClose }: { user: UserDto | null; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const [role, setRole] = useState<Role>(user?.role ?? 'viewer');
  return (
    <FormDialog
      title={user ? t('users.editTitle', { name: user.username }) : t('users.add')}
      onClose={onClose}
      submitLabel={t(user ? 'dialog.save' : 'users.add')}
      submit={(field) =>
        user
          ? updateUser(user.id, { role, password: field('password') || undefined })
          : createUser({ username: field('username'), password: field('password'), role })
      }
    >
      {!user && (
        <TextInput
          name="username"
          label={t('auth.username')}
          autoComplete="off"
          maxLength={64}
          required
          withAsterisk={false}
          data-autofocus
        />
      )}
      {user ? (
        <NewPasswordInput
          label={t('settings.newPassword')}
          description={t('users.passwordOptional')}
          required={false}
        />
      ) : (
        <NewPasswordInput label={t('auth.password')} />
      )}
      <RoleSelect value={role} onChange={setRole} />
    </FormDialog>
  );
}
