import { UpdateStatus } from '@hostkeep/api-client';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { useLocation, useNavigate } from 'react-router';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { HostFilter } from '../../components/filters/host-filter';
import { SearchFilter } from '../../components/filters/search-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Page } from '../../components/page';
import { FleetServices } from './fleet-services';
import { HostServices } from './host-services';

const STATUSES = Object.values(UpdateStatus);

export function ServicesPage({ defaultHost }: { defaultHost?: string }): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const { search } = useLocation();
  const [host = defaultHost] = useUrlFilter('host');
  const [q] = useUrlFilter('q');
  const [status] = useUrlFilter('status', STATUSES);
  const chooseHost = (id: string | null): void => {
    const params = new URLSearchParams(search);
    if (id) params.set('host', id);
    else params.delete('host');
    void navigate({ pathname: '/services', search: params.toString() }, { replace: true });
  };
  const filters = (
    <>
      <SearchFilter label={t('services.search')} />
      <HostFilter value={host} onChange={chooseHost} />
      <ChoiceFilter
        name="status"
        label={t('list.status')}
        allLabel={t('list.anyStatus')}
        choices={STATUSES.map((value) => ({ value, label: t(`services.status.${value}`) }))}
      />
    </>
  );
  return (
    <Page title={t('nav.services')} subtitle={t('services.subtitle')}>
      {host ? (
        <HostServices key={host} hostId={host} filter={{ q, status }} filters={filters} />
      ) : (
        <FleetServices filter={{ q, status }} filters={filters} />
      )}
    </Page>
  );
}
