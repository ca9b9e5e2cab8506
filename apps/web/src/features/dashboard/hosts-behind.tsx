import { listHosts } from '@hostkeep/api-client';
import { Button, Group } from '@mantine/core';
import { IconCircleCheck, IconX } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { useHasRole } from '../../api/session';
import { usePagedList } from '../../api/use-paged-list';
import { EmptyState } from '../../components/empty-state';
import { HostList } from '../../components/host/host-list';
import { Section } from '../../components/section';

export function HostsBehind(): ReactElement {
  const { t } = useTranslation();
  const hasRole = useHasRole();
  const list = usePagedList('hosts', listHosts, { updates: 'behind' as const });
  return (
    <Section title={t('dashboard.behindTitle')}>
      <HostList
        list={list}
        empty={
          <EmptyState
            icon={IconCircleCheck}
            color="green"
            title={t('fleet.allCurrent')}
            text={t('fleet.allCurrentHint')}
          />
        }
      />
      <Group gap="xs">
        {hasRole('admin') && (
          <Button component={Link} to="/settings/fleet-update">
            {t('dashboard.updateAgents')}
          </Button>
        )}
        <Button component={Link} to="/" variant="default" leftSection={<IconX size={14} />}>
          {t('dashboard.clearFilter')}
        </Button>
      </Group>
    </Section>
  );
}
