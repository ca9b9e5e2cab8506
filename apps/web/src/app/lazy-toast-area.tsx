import { type ComponentType, type ReactElement, useEffect, useState } from 'react';

/** A toast answers a click or a key, so the first page need not wait for its code. Until that has come, toasts queue. */
export function LazyToastArea(): ReactElement | null {
  const [Area, setArea] = useState<ComponentType | null>(null);
  useEffect(() => {
    const listening = new AbortController();
    const load = (): void =>
      void import('./toast-area').then(
        ({ ToastArea }) => {
          listening.abort();
          setArea(() => ToastArea);
        },
        () => undefined,
      );
    for (const event of ['pointerdown', 'keydown', 'click'])
      window.addEventListener(event, load, { signal: listening.signal });
    return () => listening.abort();
  }, []);
  return Area && <Area />;
}
