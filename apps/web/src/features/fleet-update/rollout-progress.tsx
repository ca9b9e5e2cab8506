import { cancelFleetUpdate, type FleetUpdateDto, type FleetUpdateHostDto } from '@hostkeep/api-client';
import { Alert, Anchor, Button, Card, Group, Progress, Stack, Text } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { DataList } from '../../components/data-list';
import { HostLink } from '../../components/host/host-link';
import { RelativeTime } from '../../components/relative-time';
import { ROLLOUT_COLORS, RolloutBadge } from '../../components/rollout-badge';
import { Section } from '../../components/section';
import { showFailure } from '../../components/toasts';

const ROWS = 50;

export function RolloutProgress({ rollout }: { rollout: FleetUpdateDto }): ReactElement {
  const { t } = useTranslation();
  const [shown, setShown] = useState(ROWS);
  const cancel = useMutation({ mutationFn: () => cancelFleetUpdate(rollout.id), onError: showFailure });
  const { status, hosts } = rollout;
  const done = hosts.filter((host) => host.status === 'succeeded' || host.status === 'skipped').length;
  const running = hosts.flatMap((host) => (host.status === 'running' ? host.hostname : [])).join(', ');
  const haltedOn = status === 'halted' && hosts.find(({ host_id: id }) => id === rollout.current_host_id);
  return (
    <Section title={t('fleet.rolloutTo', { version: rollout.target_version })}>
      <Card>
        <Stack gap="sm">
          <Group justify="space-between">
            <Group gap="sm" role="status">
              <RolloutBadge status={status} />
              <Text size="sm" fw={600}>
                {t('fleet.updated', { done, total: hosts.length })}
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
            value={hosts.length > 0 ? (100 * done) / hosts.length : 100}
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
      {hosts.length > 0 && (
        <DataList
          list={{
            items: hosts.slice(0, shown),
            error: null,
            retry: () => undefined,
            loadMore: shown < hosts.length ? () => setShown(shown + ROWS) : undefined,
          }}
          keyOf={({ host_id: id }) => id}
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
