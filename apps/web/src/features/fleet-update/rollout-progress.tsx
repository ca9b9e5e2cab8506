import {
  cancelFleetUpdate,
  type FleetUpdateDto,
  type FleetUpdateHostDto,
  listFleetUpdateHosts,
} from '@hostkeep/api-client';
import { Alert, Anchor, Button, Card, Group, Progress, Stack, Text } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { HostLink } from '../../components/host/host-link';
import { RelativeTime } from '../../components/relative-time';
import { ROLLOUT_COLORS, RolloutBadge } from '../../components/rollout-badge';
import { Section } from '../../components/section';
import { showFailure } from '../../components/toasts';

export const POLL_MS = 3_000;

export interface RolloutState {
  rollout: FleetUpdateDto;
  /** The hosts that are being updated, or that have failed. */
  current: FleetUpdateHostDto[];
}

export function RolloutProgress({ rollout, current }: RolloutState): ReactElement {
  const { t } = useTranslation();

  const cancel = useMutation({ mutationFn: () => cancelFleetUpdate(rollout.id), onError: showFailure });
  const { id, status, counts } = rollout;
  const list = usePagedList(`fleet-update-${id}`, (params) => listFleetUpdateHosts(id, params), {}, POLL_MS);
  const done = counts.succeeded + counts.skipped;
  const running = current.flatMap((host) => (host.status === 'running' ? host.hostname : [])).join(', ');
  const haltedOn = status === 'halted' && current.find((host) => host.host_id === rollout.current_host_id);
  return (
    <Section title={t('fleet.rolloutTo', { version: rollout.target_version })}>
      <Card>
        <Stack gap="sm">
          <Group justify="space-between">
            <Group gap="sm" role="status">
              <RolloutBadge status={status} />
              <Text size="sm" fw={600}>
                {t('fleet.updated', { done, total: counts.total })}
                {running && ` · ${t('fleet.currently', { hostname: running })}`}
              </Text>
            </Group>
            {status === 'running' && (
              <Button size="xs" variant="default" loading={cancel.isPending} onClick={() => cancel.mutate()}>
                {t('fleet.cancel')}
              </Button>
            )}
          </Group>
          <Progress
            aria-label={t('operations.progress')}
            value={counts.total > 0 ? (100 * done) / counts.total : 100}
            color={ROLLOUT_COLORS[status]}
            animated={status === 'running'}
          />
          {haltedOn && (
            <Alert color="red">
              {t('fleet.haltedOn', { hostname: haltedOn.hostname, reason: haltedOn.failed_reason ?? '' })}
              {haltedOn.job_id && (
                <>
                  {' '}
                  · <JobLink host={haltedOn} />
                </>
              )}
            </Alert>
          )}
          <Text size="xs" c="dimmed">
            {t('fleet.startedBy', { name: rollout.started_by })} · <RelativeTime time={rollout.started_at} />
          </Text>
        </Stack>
      </Card>
      {counts.total > 0 && (
        <DataList
          list={list}
          keyOf={(host) => host.host_id}
          empty={null}
          columns={[
            { title: t('hosts.host'), cell: (host) => <HostLink id={host.host_id} name={host.hostname} /> },
            { title: t('fleet.from'), cell: (host) => host.from_version },
            {
              title: t('list.status'),
              cell: (host) => (
                <>
                  <RolloutBadge status={host.status} />
                  <Text size="xs" c="dimmed" maw={420}>
                    {host.failed_reason}
                  </Text>
                </>
              ),
            },
            { cell: (host) => host.job_id && <JobLink host={host} /> },
          ]}
        />
      )}
    </Section>
  );
}

function JobLink({ host }: { host: FleetUpdateHostDto }): ReactElement {
  const { t } = useTranslation();
  return (
    <Anchor component={Link} to={`/operations/${host.job_id ?? ''}`} size="sm" style={{ whiteSpace: 'nowrap' }}>
      {t('fleet.jobLog')} →
    </Anchor>
  );
}
