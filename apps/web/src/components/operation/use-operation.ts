import { getOperation, getOperationLog, type LogLineDto, type OperationDto } from '@hostkeep/api-client';
import { useQuery, useQueryClient, type UseQueryResult } from '@tanstack/react-query';

const LIVE_POLL_MS = 700;

export interface LiveOperation {
  operation: OperationDto;
  lines: LogLineDto[];
}

/** Follows an operation and its log until it has ended. Each poll fetches only the new lines. */
export function useOperation(id: string): UseQueryResult<LiveOperation> {
  const client = useQueryClient();
  const queryKey = ['operation', id];
  return useQuery({
    queryKey,
    queryFn: async () => {
      const before = client.getQueryData<LiveOperation>(queryKey);
      // The status is read first: once it is final, the log that is read after it is whole.
      const operation = await getOperation(id);
      const lines = [...(before?.lines ?? [])];
      for (let hasMore = true; hasMore;) {
        const page = await getOperationLog(id, { after: lines.at(-1)?.seq, limit: 200 });
        lines.push(...page.items);
        hasMore = page.next_cursor !== null;
      }
      if (operation.finished_at && !before?.operation.finished_at) {
        void client.invalidateQueries({ predicate: (query) => query.queryKey[0] !== 'operation' });
      }
      return { operation, lines };
    },
    refetchInterval: ({ state }) => (state.data?.operation.finished_at ? false : state.error ? 3_000 : LIVE_POLL_MS),
  });
}
