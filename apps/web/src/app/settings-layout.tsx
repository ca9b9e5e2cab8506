import type { Role } from '@hostkeep/api-client';
import { Tabs } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Outlet, useLocation, useNavigate } from 'react-router';
import { useHasRole } from '../api/session';
import { Page } from '../components/page';

const TABS = [
  { path: 'account', label: 'settings.account', role: 'viewer' },
  { path: 'tokens', label: 'settings.tokens', role: 'viewer' },
  { path: 'users', label: 'settings.users', role: 'admin' },
  { path: 'notifications', label: 'settings.notifications', role: 'admin' },
  { path: 'fleet-update', label: 'settings.fleetUpdate', role: 'admin' },
  { path: 'hubs', label: 'settings.hubs', role: 'viewer' },
] as const satisfies { path: string; label: string; role: Role }[];

export function SettingsLayout(): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const hasRole = useHasRole();
  const current = useLocation().pathname.split('/')[2] ?? 'account';
  return (
    <Page title={t('nav.settings')}>
      <Tabs value={current} onChange={(path) => void navigate(`/settings/${path ?? ''}`)}>
        <Tabs.List mb="lg">
          {TABS.filter(({ role }) => hasRole(role)).map(({ path, label }) => (
            <Tabs.Tab key={path} value={path}>
              {t(label)}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        <Tabs.Panel value={current}>
          <Outlet />
        </Tabs.Panel>
      </Tabs>
    </Page>
  );
}
