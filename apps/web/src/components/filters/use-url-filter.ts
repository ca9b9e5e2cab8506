import { useSearchParams } from 'react-router';

/** One filter, kept in the query string. With `allowed`, any other value reads as unset. */
export function useUrlFilter<Value extends string = string>(
  name: string,
  allowed?: readonly Value[],
): [Value | undefined, (value: string | null) => void] {
  const [params, setParams] = useSearchParams();
  const value = (params.get(name)?.trim() || undefined) as Value | undefined;
  const set = (next: string | null): void => {
    // The live address, because a debounced change may come after another filter's.
    const updated = new URLSearchParams(location.search);
    if (next) updated.set(name, next);
    else updated.delete(name);
    setParams(updated, { replace: true });
  };
  return [value && allowed && !allowed.includes(value) ? undefined : value, set];
}
