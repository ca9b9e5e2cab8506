import { type HostForecastDto, type PlanDto, previewPlan } from '@hostkeep/api-client';
import { Badge, Group, Stack, Text } from '@mantine/core';
import { IconServer } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { HostLink } from '../../components/host/host-link';

const COLORS = { act: 'blue', nothing: 'gray', blocked: 'red' };
const POLL_MS = 30_000;

export function PlanPreview({ plan }: { plan: PlanDto }): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList(`preview of ${plan.id}`, (params) => previewPlan(plan.id, params), {}, POLL_MS);
  const stepsOf = ({ steps, skipped }: HostForecastDto): ReactElement => (
    <Stack gap={6}>
      {skipped && (
        <Text size="sm" fw={600}>
          {t('plans.wouldSkip')} {skipped}
        </Text>
      )}
      {plan.spec.steps.map(({ type }, index) => {
        const { verdict = 'nothing', message } = steps[index] ?? {};
        return (
          <Group key={index} align="baseline" style={{ gap: '0 var(--mantine-spacing-xs)' }}>
            <Badge color={COLORS[verdict]} miw={110}>
              {t(`plans.stage.${type}`)}
            </Badge>
            <Text
              size="sm"
              c={verdict === 'nothing' ? 'dimmed' : undefined}
              flex="1 1 200px"
              style={{ overflowWrap: 'anywhere' }}
            >
              {verdict === 'blocked' && <b>{t('plans.wouldFail')} </b>}
              {message}
            </Text>
          </Group>
        );
      })}
    </Stack>
  );
  return (
    <Stack>
      <Text size="sm" c="dimmed">
        {t('plans.previewHint')}
      </Text>
      <DataList
        list={list}
        keyOf={({ host_id: id }) => id}
        empty={<EmptyState icon={IconServer} title={t('plans.noHosts')} text={t('plans.noHostsHint')} />}
        columns={[
          { title: t('hosts.host'), cell: ({ host_id: id, hostname }) => <HostLink id={id} name={hostname} /> },
          { title: t('plans.steps'), cell: stepsOf },
        ]}
      />
    </Stack>
  );
}
