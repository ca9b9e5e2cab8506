import type { HostDto } from '@hostkeep/api-client';
import { Stack, Tabs } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useParams } from 'react-router';
import { useUrlFilter } from '../components/filters/use-url-filter';
import { NotAccepted } from '../components/host/not-accepted';
import { OperationList } from '../components/operation/operation-list';
import { Section } from '../components/section';
import { HostBackups } from '../features/backups/host-backups';
import { UpdateAgentButton } from '../features/fleet-update/update-agent-button';
import { HostPage } from '../features/hosts/host-page';
import { HostOta } from '../features/ota/host-ota';
import { HostServices } from '../features/services/host-services';
import { HostPackages } from '../features/system/host-packages';
import { HostStacks } from '../features/system/host-stacks';

const PANELS = {
  overview: Overview,
  packages: HostPackages,
  stacks: HostStacks,
  ota: HostOta,
  backups: HostBackups,
  history: History,
};
const NAMES = Object.keys(PANELS) as (keyof typeof PANELS)[];

/** Features never import each other, so the page that shows several of them is put together here. */
export function HostRoute(): ReactElement {
  const { id = '' } = useParams();
  return (
    <HostPage id={id} actions={(host) => host.transport === 'agent' && <UpdateAgentButton host={host} />}>
      {(host) => <HostTabs key={host.id} host={host} />}
    </HostPage>
  );
}

function HostTabs({ host }: { host: HostDto }): ReactElement {
  const { t } = useTranslation();
  const names = NAMES.filter((name) => !['ota', 'backups'].includes(name) || host.transport === 'agent');
  const [tab = 'overview', setTab] = useUrlFilter('tab', names);
  const Panel = PANELS[tab];
  return (
    <Tabs value={tab} onChange={setTab}>
      <Tabs.List mb="lg">
        {names.map((name) => (
          <Tabs.Tab key={name} value={name}>
            {t(`hosts.tab.${name}`)}
          </Tabs.Tab>
        ))}
      </Tabs.List>
      <Tabs.Panel value={tab}>
        <Stack gap="lg">
          <Panel host={host} />
        </Stack>
      </Tabs.Panel>
    </Tabs>
  );
}

function Overview({ host }: { host: HostDto }): ReactElement {
  const { t } = useTranslation();
  const { id, accepts } = host;
  // Until its first hello, a host has not said what it accepts.
  const refusesServices = accepts.length > 0 && !accepts.includes('services');
  return (
    <>
      <Section title={t('nav.services')}>
        {refusesServices ? <NotAccepted host={host} family="services" /> : <HostServices hostId={id} />}
      </Section>
      <Section title={t('operations.recent')} more={`/operations?host=${id}`}>
        <OperationList filter={{ host: id, limit: 5 }} isExcerpt />
      </Section>
    </>
  );
}

function History({ host: { id } }: { host: HostDto }): ReactElement {
  return <OperationList filter={{ host: id }} />;
}
