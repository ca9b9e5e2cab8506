import { getUpdateSnapshot, type UpdateSnapshot } from '@hostkeep/api-client';
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { hubError } from '../../api/api-failure';

/** `data` is null for a host that was never scanned. */
export function useUpdateSnapshot(hostId: string): UseQueryResult<UpdateSnapshot | null> {
  return useQuery({
    queryKey: ['update-snapshot', hostId],
    queryFn: () =>
      getUpdateSnapshot(hostId).catch((error: unknown) => {
        if (hubError(error)?.code === 'update_snapshot_not_found') return null;
        throw error;
      }),
  });
}
