import type { PlanRunDto, PlanRunHostDto, PlanStage, StepStateDto } from '@hostkeep/api-client';
import { Anchor, Badge, Stack, Text, UnstyledButton } from '@mantine/core';
import { IconServer } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import type { PagedList } from '../../api/use-paged-list';
import { DataList } from '../../components/data-list';
import { Dialog } from '../../components/dialog';
import { EmptyState } from '../../components/empty-state';
import { HostLink } from '../../components/host/host-link';
import { OperationMonitor } from '../../components/operation/operation-monitor';
import { useOperation } from '../../components/operation/use-operation';
import { Pending } from '../../components/pending';
import { ROLLOUT_COLORS } from '../../components/rollout-badge';

/** Hosts by steps. A cell opens what its step did. */
export function RunGrid({ run, list }: { run: PlanRunDto; list: PagedList<PlanRunHostDto> }): ReactElement {
  const { t } = useTranslation();
  const [open, setOpen] = useState<{ hostId: string; index: number }>();
  const stages: PlanStage[] = list.items?.some(({ steps }) => steps.length > run.stages.length)
    ? [...run.stages, 'rollback']
    : run.stages;
  const host = list.items?.find(({ host_id: id }) => id === open?.hostId);
  const step = open && host?.steps[open.index];
  const cellOf = ({ host_id: hostId, steps }: PlanRunHostDto, index: number): ReactElement | null => {
    const status = steps[index]?.status;
    if (!status) return null;
    if (status === 'pending')
      return (
        <Text size="sm" c="dimmed" role="img" aria-label={t('plans.hostStatus.pending')}>
          –
        </Text>
      );
    return (
      <UnstyledButton title={steps[index]?.message ?? undefined} onClick={() => setOpen({ hostId, index })}>
        <Badge color={ROLLOUT_COLORS[status]} style={{ cursor: 'pointer' }}>
          {t(`plans.stepStatus.${status}`)}
        </Badge>
      </UnstyledButton>
    );
  };
  return (
    <>
      <DataList
        list={list}
        keyOf={({ host_id: id }) => id}
        empty={<EmptyState icon={IconServer} title={t('plans.noHosts')} text={t('plans.noHostsHint')} />}
        columns={[
          {
            title: t('hosts.host'),
            cell: ({ host_id: id, hostname, status, message }) => (
              <>
                <HostLink id={id} name={hostname} />
                <Text size="xs" c="dimmed" maw={220}>
                  {t(`plans.hostStatus.${status}`)}
                  {status === 'skipped' && ` · ${message ?? ''}`}
                </Text>
              </>
            ),
          },
          ...stages.map((stage, index) => ({
            title: t(`plans.stage.${stage}`),
            cell: (row: PlanRunHostDto) => cellOf(row, index),
          })),
        ]}
      />
      {host && step && <StepDialog hostname={host.hostname} step={step} onClose={() => setOpen(undefined)} />}
    </>
  );
}

function StepDialog({
  hostname,
  step,
  onClose,
}: {
  hostname: string;
  step: StepStateDto;
  onClose: () => void;
}): ReactElement {
  const { t } = useTranslation();
  const [chosen, setChosen] = useState<string>();
  const shown = chosen ?? step.operation_ids.at(-1);
  return (
    <Dialog title={`${t(`plans.stage.${step.type}`)} · ${hostname}`} size="xl" onClose={onClose}>
      <Stack>
        <Text size="sm" style={{ overflowWrap: 'anywhere' }}>
          {step.message ?? t(`plans.stepStatus.${step.status}`)}
        </Text>
        {step.operation_ids.length > 1 && (
          <Text size="sm">
            {step.operation_ids.map((id, index) => (
              <Anchor
                key={id}
                component="button"
                inherit
                mr="md"
                fw={id === shown ? 700 : undefined}
                aria-pressed={id === shown}
                onClick={() => setChosen(id)}
              >
                {t('operations.operation')} {index + 1}
              </Anchor>
            ))}
          </Text>
        )}
        {shown && <StepOperation key={shown} id={shown} />}
      </Stack>
    </Dialog>
  );
}

function StepOperation({ id }: { id: string }): ReactElement {
  const { data, error, refetch } = useOperation(id);
  return data ? <OperationMonitor {...data} /> : <Pending error={error} retry={refetch} />;
}
