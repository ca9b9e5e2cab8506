import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Page } from '../../components/page';
import { JobForm } from './job-form';

export function NewJobPage(): ReactElement {
  const { t } = useTranslation();
  return (
    <Page title={t('jobs.new')}>
      <JobForm />
    </Page>
  );
}
