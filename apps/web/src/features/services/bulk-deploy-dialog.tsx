import { deployServices, type ServiceDto } from '@hostkeep/api-client';
import { List, SegmentedControl, Text } from '@mantine/core';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { DeployForm } from './deploy-form';

interface BulkDeployDialogProps {
  hostId: string;
  services: ServiceDto[];
  onClose: () => void;
}

export function BulkDeployDialog({ hostId, services: current, onClose }: BulkDeployDialogProps): ReactElement {
  const { t } = useTranslation();
  // Held still, so that what is confirmed is what was shown.
  const [services] = useState(current);
  const updates = services.filter(({ update }) => update.status === 'tag_update_available');
  const [scope, setScope] = useState(updates.some(({ bulk_skip_reason: reason }) => !reason) ? 'updates' : 'all');
  const chosen = scope === 'updates' ? updates : services;
  const deploying = chosen.filter(({ bulk_skip_reason: reason }) => !reason);
  const nameOf = ({ slug, rootless, user }: ServiceDto): string => (rootless ? `${slug} (${user})` : slug);
  return (
    <DeployForm
      title={t('services.deployAllTitle', { hostname: services[0]?.hostname ?? '' })}
      confirmText={String(deploying.length)}
      onClose={onClose}
      deploy={(options) =>
        deployServices(
          { ...options, slugs: deploying.map(({ slug }) => slug), only_updates: scope === 'updates' },
          { host: hostId },
        )
      }
    >
      <SegmentedControl
        value={scope}
        onChange={setScope}
        data={[
          { value: 'updates', label: t('services.scopeUpdates') },
          { value: 'all', label: t('services.scopeAll') },
        ]}
      />
      <div>
        <Text size="sm" fw={600}>
          {t('services.willRestart', { count: deploying.length })}
        </Text>
        <List size="sm">
          {deploying.map((service) => (
            <List.Item key={nameOf(service)}>{nameOf(service)}</List.Item>
          ))}
        </List>
      </div>
      {deploying.length < chosen.length && (
        <div>
          <Text size="sm" fw={600}>
            {t('services.skipped')}
          </Text>
          <List size="sm" c="dimmed">
            {chosen.map(
              (service) =>
                service.bulk_skip_reason && (
                  <List.Item key={nameOf(service)}>
                    {nameOf(service)}: {t(`services.skip.${service.bulk_skip_reason}`)}
                  </List.Item>
                ),
            )}
          </List>
        </div>
      )}
    </DeployForm>
  );
}
