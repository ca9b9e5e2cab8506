import { AppShell, Box, Burger, Group } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Outlet } from 'react-router';
import { AppearanceControls } from '../components/appearance-controls';
import { Logo } from '../components/logo';
import { ConnectionBanner } from './connection-banner';
import { HubBanner } from './hub-banner';
import { Navigation } from './navigation';
import { UserMenu } from './user-menu';

export function Shell(): ReactElement {
  const { t } = useTranslation();
  const [isOpen, { toggle, close }] = useDisclosure();
  return (
    <AppShell
      header={{ height: 56 }}
      navbar={{ width: 220, breakpoint: 'sm', collapsed: { mobile: !isOpen } }}
      padding={{ base: 'sm', sm: 'xl' }}
    >
      <AppShell.Header>
        <a className="skip-link" href="#content">
          {t('shell.skip')}
        </a>
        <Group h="100%" px="md" gap="xs" wrap="nowrap">
          <Burger
            opened={isOpen}
            onClick={toggle}
            hiddenFrom="sm"
            size="sm"
            aria-label={t('shell.menu')}
            aria-expanded={isOpen}
          />
          <Box flex={1}>
            <Logo />
          </Box>
          <AppearanceControls />
          <UserMenu />
        </Group>
      </AppShell.Header>
      <AppShell.Navbar p="sm">
        <Navigation onNavigate={close} />
      </AppShell.Navbar>
      <AppShell.Main id="content">
        <Box maw={1280} mx="auto">
          <HubBanner />
          <ConnectionBanner />
          <Outlet />
        </Box>
      </AppShell.Main>
    </AppShell>
  );
}
