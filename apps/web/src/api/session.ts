import { getIdentity, http, type IdentityDto, type Role } from '@hostkeep/api-client';
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { hubError } from './api-failure';
import { queryClient } from './query-client';

const KEY = ['identity'];
const RANKS: Record<Role, number> = { viewer: 0, operator: 1, admin: 2 };

http.interceptors.request.use((config) => {
  config.headers.set('X-CSRF-Token', queryClient.getQueryData<IdentityDto | null>(KEY)?.csrf_token ?? undefined);
  return config;
});

http.interceptors.response.use(undefined, (error: unknown) => {
  if (isSignedOut(error)) setIdentity(null);
  throw error;
});

function isSignedOut(error: unknown): boolean {
  return hubError(error)?.code === 'unauthenticated';
}

/** Also forgets what the user before had loaded. */
export function setIdentity(identity: IdentityDto | null): void {
  void queryClient.cancelQueries({ queryKey: KEY });
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== KEY[0] });
  queryClient.setQueryData(KEY, identity);
}

/** `data` is null when nobody is signed in. */
export function useIdentityQuery(): UseQueryResult<IdentityDto | null> {
  return useQuery({
    queryKey: KEY,
    queryFn: () => getIdentity(),
    staleTime: Infinity,
    refetchInterval: ({ state }) => state.data !== null && (state.error ? 3_000 : 30_000),
  });
}

export function useHasRole(): (role: Role) => boolean {
  const { data: identity } = useIdentityQuery();
  return (role) => !!identity && RANKS[identity.role] >= RANKS[role];
}
