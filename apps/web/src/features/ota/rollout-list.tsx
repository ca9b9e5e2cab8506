import { listOtaRollouts, OtaRolloutStatus } from '@hostkeep/api-client';
import { Anchor, Group, Stack, Text } from '@mantine/core';
import { IconRocket } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { RelativeTime } from '../../components/relative-time';
import { RolloutBar, RolloutState } from './rollout-summary';

const STATUSES = Object.values(OtaRolloutStatus);

export function RolloutList(): ReactElement {
  const { t } = useTranslation();
  const [status] = useUrlFilter('status', STATUSES);
  const list = usePagedList('ota-rollouts', listOtaRollouts, { status });
  const choices = STATUSES.map((value) => ({ value, label: t(`fleet.status.${value}`) }));
  return (
    <Stack>
      <Group>
        <ChoiceFilter name="status" label={t('list.status')} allLabel={t('list.anyStatus')} choices={choices} />
      </Group>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={
          status ? (
            <NoMatches />
          ) : (
            <EmptyState icon={IconRocket} title={t('ota.noRollouts')} text={t('ota.noRolloutsHint')} />
          )
        }
        columns={[
          {
            title: t('ota.version'),
            cell: ({ id, version }) => (
              <Anchor component={Link} to={`/ota/rollouts/${id}`} size="sm" fw={600}>
                {version}
              </Anchor>
            ),
          },
          { title: t('list.status'), cell: (rollout) => <RolloutState rollout={rollout} /> },
          { title: t('operations.progress'), cell: (rollout) => <RolloutBar rollout={rollout} /> },
          {
            title: t('ota.started'),
            cell: ({ started_at: at, started_by: by }) => (
              <>
                <RelativeTime time={at} />
                <Text size="xs" c="dimmed">
                  {by}
                </Text>
              </>
            ),
          },
        ]}
      />
    </Stack>
  );
}
