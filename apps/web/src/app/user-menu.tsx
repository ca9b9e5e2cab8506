import { logout } from '@hostkeep/api-client';
import { Button, Menu, Text } from '@mantine/core';
import { IconLogout, IconUserCircle, IconUserCog } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { setIdentity, useIdentityQuery } from '../api/session';
import { showFailure } from '../components/toasts';

export function UserMenu(): ReactElement {
  const { t } = useTranslation();
  const { data: identity } = useIdentityQuery();
  const signOut = useMutation({ mutationFn: () => logout(), onSuccess: () => setIdentity(null), onError: showFailure });
  return (
    <Menu position="bottom-end" width={200}>
      <Menu.Target>
        <Button variant="subtle" color="gray" px="xs" aria-label={t('shell.account', { name: identity?.name ?? '' })}>
          <IconUserCircle size={21} stroke={1.7} />
          <Text span size="sm" ml={6} visibleFrom="sm" maw={160} truncate>
            {identity?.name}
          </Text>
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        <Menu.Label>{identity && t(`roles.${identity.role}`)}</Menu.Label>
        <Menu.Item component={Link} to="/settings/account" leftSection={<IconUserCog size={16} />}>
          {t('settings.account')}
        </Menu.Item>
        <Menu.Item leftSection={<IconLogout size={16} />} onClick={() => signOut.mutate()}>
          {t('auth.signOut')}
        </Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}
