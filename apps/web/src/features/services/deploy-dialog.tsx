import { deployService, type ServiceDto } from '@hostkeep/api-client';
import { Alert, Code, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { DeployForm } from './deploy-form';

export function DeployDialog({ service, onClose }: { service: ServiceDto; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const { slug, unit, user, hostname, host_id: host } = service;
  return (
    <DeployForm
      title={t('services.deployTitle', { name: slug })}
      onClose={onClose}
      deploy={(options) => deployService(slug, options, { host, user })}
    >
      <Text size="sm">{t('services.deployHint', { unit, hostname })}</Text>
      <Code block style={{ whiteSpace: 'pre-wrap', overflowWrap: 'anywhere' }}>
        {service.default_image}
      </Code>
      {service.failed_image && <Alert color="orange">{t('services.retryWarning')}</Alert>}
    </DeployForm>
  );
}
