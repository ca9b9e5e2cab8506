import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useParams } from 'react-router';
import { OperationList } from '../components/operation/operation-list';
import { Section } from '../components/section';
import { UpdateAgentButton } from '../features/fleet-update/update-agent-button';
import { HostPage } from '../features/hosts/host-page';
import { HostOta } from '../features/ota/host-ota';
import { HostServices } from '../features/services/host-services';

/** Features never import each other, so the page that shows several of them is put together here. */
export function HostRoute(): ReactElement {
  const { t } = useTranslation();
  const { id = '' } = useParams();
  return (
    <HostPage id={id} actions={(host) => <UpdateAgentButton host={host} />}>
      {(host) => (
        <>
          <Section title={t('nav.services')}>
            <HostServices hostId={id} />
          </Section>
          <Section title={t('nav.ota')}>
            <HostOta host={host} />
          </Section>
          <Section title={t('operations.recent')} more={`/operations?host=${id}`}>
            <OperationList filter={{ host: id, limit: 5 }} isExcerpt />
          </Section>
        </>
      )}
    </HostPage>
  );
}
