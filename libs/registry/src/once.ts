/** The value for `key`, made on first use. With promises, concurrent callers share one piece of work. */
export function once<Value>(values: Map<string, Value>, key: string, make: () => Value): Value {
  const value = values.get(key) ?? make();
  values.set(key, value);
  return value;
}
