import { getVersion } from '@hostkeep/api-client';
import { useQuery } from '@tanstack/react-query';

export function useHubVersion(): string | undefined {
  return useQuery({ queryKey: ['version'], queryFn: () => getVersion(), staleTime: 10_000, refetchInterval: 30_000 })
    .data?.version;
}
