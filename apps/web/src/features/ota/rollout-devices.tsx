import {
  listOtaRolloutDevices,
  type ListOtaRolloutDevicesParams,
  type OtaRolloutDeviceDto,
  TargetStatus,
} from '@hostkeep/api-client';
import { Anchor, Group, Stack, Text } from '@mantine/core';
import { useDidUpdate } from '@mantine/hooks';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { NoMatches } from '../../components/empty-state';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { HostLink } from '../../components/host/host-link';
import { RolloutBadge } from '../../components/rollout-badge';
import { ErrorInWords, StageProgress } from './stage-progress';

export const LIVE_POLL_MS = 1_000;
const STATUSES = Object.values(TargetStatus);

export function RolloutDevices({ id, isLive }: { id: string; isLive: boolean }): ReactElement {
  const { t } = useTranslation();
  const [status] = useUrlFilter('status', STATUSES);
  const fetchPage = (params: ListOtaRolloutDevicesParams): ReturnType<typeof listOtaRolloutDevices> =>
    listOtaRolloutDevices(id, params);
  const list = usePagedList(`ota-devices-${id}`, fetchPage, { status }, isLive ? LIVE_POLL_MS : undefined);
  // The rows must not lag behind a heading that says it has ended.
  useDidUpdate(list.retry, [isLive]);
  const choices = STATUSES.map((value) => ({ value, label: t(`fleet.status.${value}`) }));
  return (
    <Stack>
      <Group>
        <ChoiceFilter name="status" label={t('list.status')} allLabel={t('list.anyStatus')} choices={choices} />
      </Group>
      <DataList
        list={list}
        keyOf={({ host_id: hostId }) => hostId}
        empty={<NoMatches />}
        columns={[
          { title: t('ota.device'), cell: (device) => <HostLink id={device.host_id} name={device.hostname} /> },
          { title: t('ota.versionBefore'), cell: (device) => device.from_version ?? '–' },
          { title: t('list.status'), cell: (device) => <RolloutBadge status={device.status} /> },
          { title: t('ota.stageTitle'), cell: (device) => <DeviceStage device={device} /> },
          {
            cell: ({ operation_id: operationId }) =>
              operationId && (
                <Anchor component={Link} to={`/operations/${operationId}`} size="sm" style={{ whiteSpace: 'nowrap' }}>
                  {t('operations.log')} →
                </Anchor>
              ),
          },
        ]}
      />
    </Stack>
  );
}

function DeviceStage({
  device: { status, stage, progress, error, waits_for: wait },
}: {
  device: OtaRolloutDeviceDto;
}): ReactElement {
  const { t } = useTranslation();
  if (error) return <ErrorInWords {...error} />;
  return (
    <>
      {stage !== 'idle' && <StageProgress stage={stage} progress={progress} />}
      <Text size="xs" c="dimmed">
        {status === 'skipped' ? t('ota.skippedHint') : wait && t(`ota.waits.${wait}`)}
      </Text>
    </>
  );
}
