import { Box, Burger, Group } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Outlet } from 'react-router';
import { AppearanceControls } from '../components/appearance-controls';
import { Logo } from '../components/logo';
import { ConnectionBanner } from './connection-banner';
import { HubBanner } from './hub-banner';
import { Navigation } from './navigation';
import classes from './shell.module.css';
import { UserMenu } from './user-menu';

export function Shell(): ReactElement {
  const { t } = useTranslation();
  const [isOpen, { toggle, close }] = useDisclosure();
  return (
    <>
      <header className={classes.header}>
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
      </header>
      <nav className={classes.navigation} data-open={isOpen}>
        <Navigation onNavigate={close} />
      </nav>
      <main className={classes.main} id="content">
        <Box maw={1280} mx="auto">
          <HubBanner />
          <ConnectionBanner />
          <Outlet />
        </Box>
      </main>
    </>
  );
}
