/** The pause before the next try. It doubles with each failure after the first, which is number 0. */
export function backoffMs(failures: number, firstMs: number, longestMs = Infinity): number {
  return Math.min(firstMs * 2 ** failures, longestMs);
}
