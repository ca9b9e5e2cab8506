import { getBanner } from '@hostkeep/api-client';
import { Alert } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';

/** The text of HOSTKEEP_BANNER. */
export function HubBanner(): ReactElement | null {
  const { data } = useQuery({
    queryKey: ['banner'],
    queryFn: () => getBanner(),
    staleTime: Infinity,
    refetchInterval: false,
  });
  if (!data?.text) return null;
  return (
    <Alert color="yellow" role="note" mb="md" py="xs">
      {data.text}
    </Alert>
  );
}
