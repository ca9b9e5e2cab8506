import { MutationCache, QueryClient } from '@tanstack/react-query';

const POLL_MS = 5_000;

/** Every query polls while its tab is visible, so the next poll is also the retry. Every change refetches what is shown. */
export const queryClient: QueryClient = new QueryClient({
  defaultOptions: {
    // A hub on a LAN can be reachable while the browser thinks that it is offline.
    queries: { refetchInterval: POLL_MS, retry: false, networkMode: 'always' },
    mutations: { networkMode: 'always' },
  },
  mutationCache: new MutationCache({ onSuccess: () => void queryClient.invalidateQueries() }),
});
