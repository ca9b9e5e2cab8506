import { getFleetUpdate, listFleetUpdateHosts, listFleetUpdates } from '@hostkeep/api-client';
import { Stack } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { Pending } from '../../components/pending';
import { POLL_MS, RolloutProgress, type RolloutState } from './rollout-progress';
import { StartRollout } from './start-rollout';

async function latestRollout(): Promise<RolloutState | null> {
  const [latest] = (await listFleetUpdates({ limit: 1 })).items;
  if (!latest) return null;
  const rollout = await getFleetUpdate(latest.id);
  const status = rollout.status === 'halted' ? 'failed' : 'running';
  return { rollout, current: (await listFleetUpdateHosts(latest.id, { status, limit: 100 })).items };
}

export function FleetUpdatePage(): ReactElement {
  const {
    data: state,
    error,
    refetch,
  } = useQuery({ queryKey: ['fleet-update', 'latest'], queryFn: latestRollout, refetchInterval: POLL_MS });
  if (state === undefined) return <Pending error={error} retry={refetch} />;
  return (
    <Stack gap="xl">
      {state && <RolloutProgress {...state} />}
      {state?.rollout.status !== 'running' && <StartRollout />}
    </Stack>
  );
}
