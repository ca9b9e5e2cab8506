import { useInfiniteQuery } from '@tanstack/react-query';

export interface PagedList<Item> {
  /** Undefined until the first page has come. */
  items: Item[] | undefined;
  error: unknown;
  retry: () => void;
  /** Set while there are more pages. */
  loadMore?: () => void;
  isLoadingMore?: boolean;
}

export function usePagedList<Item, Params extends object>(
  name: string,
  list: (params: Params & { cursor?: string }) => Promise<{ items: Item[]; next_cursor: string | null }>,
  params: Params,
  pollMs?: number | false,
): PagedList<Item> {
  const query = useInfiniteQuery({
    queryKey: [name, 'list', params],
    queryFn: ({ pageParam }) => list({ ...params, cursor: pageParam }),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.next_cursor ?? undefined,
    ...(pollMs !== undefined && { refetchInterval: pollMs }),
  });
  return {
    items: query.data?.pages.flatMap((page) => page.items),
    error: query.error,
    retry: () => void query.refetch(),
    loadMore: query.hasNextPage ? () => void query.fetchNextPage() : undefined,
    isLoadingMore: query.isFetchingNextPage,
  };
}
