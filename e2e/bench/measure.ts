export interface Figure {
  what: string;
  value: string;
  target?: string;
  isMet?: boolean;
}

export async function timeMs(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function percentile(samples: number[], fraction: number) {
  return [...samples].sort((a, b) => a - b)[Math.ceil(samples.length * fraction) - 1]!;
}

export function ms(value: number) {
  return `${value.toFixed(value < 100 ? 1 : 0)} ms`;
}

export function megabytes(bytes: number) {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}
