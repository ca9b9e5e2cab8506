import { backoffMs } from './backoff';

const FIRST_MS = 1_000;
const LONGEST_MS = 30_000;

/**
 * Doubles with each failure. `random` is in [0, 1): the wide spread keeps a fleet that lost its hub at one moment from
 * coming back at one moment.
 */
export function reconnectDelayMs(failures: number, random: number): number {
  return Math.round(backoffMs(failures, FIRST_MS, LONGEST_MS) * (0.25 + 0.75 * random));
}
