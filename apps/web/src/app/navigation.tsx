import { getAlertSummary, type Role } from '@hostkeep/api-client';
import { Anchor, Badge, NavLink, Stack, Text } from '@mantine/core';
import {
  type Icon,
  IconActivity,
  IconArchive,
  IconBell,
  IconBox,
  IconCalendarRepeat,
  IconClipboardList,
  IconLayoutDashboard,
  IconPackage,
  IconServer,
  IconSettings,
  IconShieldCheck,
} from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link, useLocation } from 'react-router';
import { useHasRole } from '../api/session';
import { useHubVersion } from '../api/use-hub-version';
import type { Messages } from '../i18n/locales/en';

const LINKS: { name: keyof Messages['nav']; to: string; match: RegExp; icon: Icon; role: Role }[] = [
  { name: 'dashboard', to: '/', match: /^\/$/, icon: IconLayoutDashboard, role: 'viewer' },
  { name: 'hosts', to: '/hosts', match: /^\/hosts/, icon: IconServer, role: 'viewer' },
  { name: 'updates', to: '/updates', match: /^\/updates/, icon: IconShieldCheck, role: 'viewer' },
  { name: 'services', to: '/services', match: /^\/(services|manual)/, icon: IconBox, role: 'viewer' },
  { name: 'ota', to: '/ota/releases', match: /^\/ota/, icon: IconPackage, role: 'viewer' },
  { name: 'backups', to: '/jobs', match: /^\/jobs/, icon: IconArchive, role: 'viewer' },
  { name: 'plans', to: '/plans', match: /^\/plan/, icon: IconCalendarRepeat, role: 'viewer' },
  { name: 'operations', to: '/operations', match: /^\/operations/, icon: IconActivity, role: 'viewer' },
  { name: 'alerts', to: '/alerts', match: /^\/alerts/, icon: IconBell, role: 'viewer' },
  { name: 'audit', to: '/audit', match: /^\/audit/, icon: IconClipboardList, role: 'admin' },
  { name: 'settings', to: '/settings', match: /^\/settings/, icon: IconSettings, role: 'viewer' },
];

export function Navigation({ onNavigate }: { onNavigate: () => void }): ReactElement {
  const { t } = useTranslation();
  const { pathname } = useLocation();
  const hasRole = useHasRole();
  const version = useHubVersion();
  const { data: alerts } = useQuery({ queryKey: ['alerts', 'summary'], queryFn: () => getAlertSummary() });
  return (
    <Stack h="100%" gap={2}>
      {LINKS.filter(({ role }) => hasRole(role)).map(({ name, to, match, icon: LinkIcon }) => (
        <NavLink
          key={name}
          component={Link}
          to={to}
          label={t(`nav.${name}`)}
          leftSection={<LinkIcon size={19} stroke={1.7} />}
          rightSection={name === 'alerts' && !!alerts?.open && <Badge color="red">{alerts.open}</Badge>}
          active={match.test(pathname)}
          aria-current={match.test(pathname) ? 'page' : undefined}
          onClick={onNavigate}
          bdrs="md"
          fw={500}
        />
      ))}
      <Text size="xs" c="dimmed" mt="auto" px="sm">
        {version} ·{' '}
        <Anchor href="/api/docs" target="_blank" inherit underline="always">
          API
        </Anchor>
      </Text>
    </Stack>
  );
}
