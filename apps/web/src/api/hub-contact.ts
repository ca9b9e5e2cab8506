import { http } from '@hostkeep/api-client';
import { useSyncExternalStore } from 'react';
import { isHubUnreachable } from './api-failure';

const listeners = new Set<() => void>();
let isLost = false;

function report(lost: boolean): void {
  if (lost === isLost) return;
  isLost = lost;
  for (const listener of listeners) listener();
}

http.interceptors.response.use(
  (response) => {
    report(false);
    return response;
  },
  (error: unknown) => {
    report(isHubUnreachable(error));
    throw error;
  },
);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** True from a request that got no answer until one that does. */
export function useIsHubLost(): boolean {
  return useSyncExternalStore(subscribe, () => isLost);
}
