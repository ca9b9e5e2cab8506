import { type FleetUpdateDto, getFleetUpdate, listFleetUpdates } from '@hostkeep/api-client';
import { Stack } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { Pending } from '../../components/pending';
import { RolloutProgress } from './rollout-progress';
import { StartRollout } from './start-rollout';

const POLL_MS = 3_000;

async function latestRollout(): Promise<FleetUpdateDto | null> {
  const [latest] = (await listFleetUpdates({ limit: 1 })).items;
  return latest ? getFleetUpdate(latest.id) : null;
}

export function FleetUpdatePage(): ReactElement {
  const {
    data: rollout,
    error,
    refetch,
  } = useQuery({ queryKey: ['fleet-update', 'latest'], queryFn: latestRollout, refetchInterval: POLL_MS });
  if (rollout === undefined) return <Pending error={error} retry={refetch} />;
  return (
    <Stack gap="xl">
      {rollout && <RolloutProgress rollout={rollout} />}
      {rollout?.status !== 'running' && <StartRollout />}
    </Stack>
  );
}
