import { listActionRequests } from '@hostkeep/api-client';
import { Badge, Tabs } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useSearchParams } from 'react-router';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Page } from '../../components/page';
import { HostUpdateList } from './host-update-list';
import { PendingUpdateList } from './pending-update-list';
import { RequestList } from './request-list';

const TABS = { packages: PendingUpdateList, hosts: HostUpdateList, requests: RequestList };
const NAMES = Object.keys(TABS) as (keyof typeof TABS)[];

export function UpdatesPage(): ReactElement {
  const { t } = useTranslation();
  const [tab = 'packages'] = useUrlFilter('tab', NAMES);
  const [, setParams] = useSearchParams();
  const { data: waiting } = useQuery({
    queryKey: ['action-requests', 'pending'],
    queryFn: () => listActionRequests({ status: 'pending', limit: 100 }),
  });
  const Panel = TABS[tab];
  return (
    <Page title={t('nav.updates')} subtitle={t('updates.subtitle')}>
      <Tabs value={tab} onChange={(next) => setParams({ tab: next ?? '' })}>
        <Tabs.List mb="lg">
          {NAMES.map((name) => (
            <Tabs.Tab
              key={name}
              value={name}
              rightSection={
                name === 'requests' && !!waiting?.items.length && <Badge color="orange">{waiting.items.length}</Badge>
              }
            >
              {t(`updates.tab.${name}`)}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        <Tabs.Panel value={tab}>
          <Panel />
        </Tabs.Panel>
      </Tabs>
    </Page>
  );
}
