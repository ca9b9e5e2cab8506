import { Button, Center } from '@mantine/core';
import { IconAlertTriangle, IconMapOff } from '@tabler/icons-react';
import { Component, type PropsWithChildren, type ReactElement, type ReactNode } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { EmptyState } from '../components/empty-state';

export function NotFoundPage(): ReactElement {
  const { t } = useTranslation();
  return (
    <EmptyState icon={IconMapOff} title={t('shell.notFound')} text={t('shell.notFoundHint')}>
      <Button component={Link} to="/">
        {t('nav.dashboard')}
      </Button>
    </EmptyState>
  );
}

/** Most often a page's code could not be fetched, because the hub is down or was upgraded. */
function CrashPage(): ReactElement {
  const { t } = useTranslation();
  return (
    <Center mih="100dvh" component="main">
      <EmptyState icon={IconAlertTriangle} title={t('shell.crashed')} text={t('shell.crashedHint')}>
        <Button onClick={() => location.reload()}>{t('shell.reload')}</Button>
      </EmptyState>
    </Center>
  );
}

export class CrashBoundary extends Component<PropsWithChildren, { hasCrashed: boolean }> {
  override state = { hasCrashed: false };

  static getDerivedStateFromError(): { hasCrashed: boolean } {
    return { hasCrashed: true };
  }

  override render(): ReactNode {
    return this.state.hasCrashed ? <CrashPage /> : this.props.children;
  }
}
