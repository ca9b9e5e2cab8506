import { getVersion, type Role } from '@hostkeep/api-client';
import { Anchor, NavLink, Stack, Text } from '@mantine/core';
import {
  type Icon,
  IconActivity,
  IconBox,
  IconClipboardList,
  IconLayoutDashboard,
  IconServer,
  IconSettings,
} from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link, useLocation } from 'react-router';
import { useHasRole } from '../api/session';
import type { Messages } from '../i18n/locales/en';

const LINKS: { name: keyof Messages['nav']; to: string; match: RegExp; icon: Icon; role: Role }[] = [
  { name: 'dashboard', to: '/', match: /^\/$/, icon: IconLayoutDashboard, role: 'viewer' },
  { name: 'hosts', to: '/hosts', match: /^\/hosts/, icon: IconServer, role: 'viewer' },
  { name: 'services', to: '/services', match: /^\/(services|manual)/, icon: IconBox, role: 'viewer' },
  { name: 'operations', to: '/operations', match: /^\/operations/, icon: IconActivity, role: 'viewer' },
  { name: 'audit', to: '/audit', match: /^\/audit/, icon: IconClipboardList, role: 'admin' },
  { name: 'settings', to: '/settings', match: /^\/settings/, icon: IconSettings, role: 'viewer' },
];

export function Navigation({ onNavigate }: { onNavigate: () => void }): ReactElement {
  const { t } = useTranslation();
  const { pathname } = useLocation();
  const hasRole = useHasRole();
  const { data: build } = useQuery({ queryKey: ['version'], queryFn: () => getVersion(), refetchInterval: 60_000 });
  return (
    <Stack h="100%" gap={2}>
      {LINKS.filter(({ role }) => hasRole(role)).map(({ name, to, match, icon: LinkIcon }) => (
        <NavLink
          key={name}
          component={Link}
          to={to}
          label={t(`nav.${name}`)}
          leftSection={<LinkIcon size={19} stroke={1.7} />}
          active={match.test(pathname)}
          aria-current={match.test(pathname) ? 'page' : undefined}
          onClick={onNavigate}
          bdrs="md"
          fw={500}
        />
      ))}
      <Text size="xs" c="dimmed" mt="auto" px="sm">
        {build?.version} ·{' '}
        <Anchor href="/api/docs" target="_blank" inherit underline="always">
          API
        </Anchor>
      </Text>
    </Stack>
  );
}
