import { type FleetUpdatePreviewDto, previewFleetUpdate, startFleetUpdate } from '@hostkeep/api-client';
import { Group, Text } from '@mantine/core';
import { IconCircleCheck } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { BatchSizeInput } from '../../components/batch-size-input';
import { DataList } from '../../components/data-list';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { SearchFilter } from '../../components/filters/search-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { FormDialog } from '../../components/form-dialog';
import { HostLink } from '../../components/host/host-link';
import { RelativeTime } from '../../components/relative-time';
import { Section } from '../../components/section';

export function StartRollout(): ReactElement {
  const { t } = useTranslation();
  const [tag] = useUrlFilter('tag');
  const {
    data: preview,
    error,
    refetch,
  } = useQuery({ queryKey: ['fleet-update', 'preview', tag], queryFn: () => previewFleetUpdate({ tag }) });
  const [confirming, setConfirming] = useState<FleetUpdatePreviewDto>();
  const nothingToDo = (
    <EmptyState
      icon={IconCircleCheck}
      color="green"
      title={t(preview?.left_out ? 'fleet.noneReady' : 'fleet.allCurrent')}
      text={t('fleet.allCurrentHint')}
    />
  );
  return (
    <Section title={t('fleet.candidates')}>
      <Group justify="space-between">
        <SearchFilter name="tag" label={t('fleet.onlyTag')} />
        <ActionButton
          needs="admin"
          blockedBy={!preview?.total && t('fleet.noneReady')}
          onClick={() => setConfirming(preview)}
        >
          {t('fleet.start')}
        </ActionButton>
      </Group>
      <DataList
        list={{ items: preview?.hosts, error, retry: () => void refetch() }}
        keyOf={({ id }) => id}
        empty={tag ? <NoMatches /> : nothingToDo}
        columns={[
          { title: t('hosts.host'), cell: ({ id, hostname }) => <HostLink id={id} name={hostname} /> },
          { title: t('fleet.current'), cell: (host) => host.agent_version },
          { title: t('fleet.target'), cell: () => preview?.target_version },
          { title: t('hosts.lastSeen'), cell: (host) => <RelativeTime time={host.last_seen_at} /> },
        ]}
      />
      {preview && preview.total > preview.hosts.length && (
        <Text size="sm" c="dimmed">
          {t('fleet.andMore', { more: preview.total - preview.hosts.length })}
        </Text>
      )}
      {!!preview?.left_out && (
        <Text size="sm" c="dimmed">
          {t('fleet.leftOut', { count: preview.left_out })}
        </Text>
      )}
      {confirming && (
        <FormDialog
          title={t('fleet.start')}
          onClose={() => setConfirming(undefined)}
          submitLabel={t('fleet.start')}
          confirmText={String(confirming.total)}
          submit={(field) =>
            startFleetUpdate({ tag, batch_size: Number(field('batch')), expected_hosts: confirming.total })
          }
        >
          <Text size="sm">{t('fleet.confirm', { count: confirming.total, version: confirming.target_version })}</Text>
          <Text size="sm" c="dimmed" lineClamp={5}>
            {confirming.hosts.map(({ hostname }) => hostname).join(', ')}
          </Text>
          <BatchSizeInput />
        </FormDialog>
      )}
    </Section>
  );
}
