import { backoffMs, type StorageErrorKind } from '@hostkeep/contracts';

const HOUR = 3_600;
const MAX_ATTEMPTS = 20;
const MAX_AGE = 30 * 24 * HOUR;

export interface FailedDelete {
  kind: StorageErrorKind;
  /** This one included. */
  attempts: number;
  /** Seconds since the first attempt. */
  age: number;
}

export interface Retry {
  status: 'retrying' | 'blocked' | 'abandoned';
  /** In seconds. */
  pause: number;
}

/** What follows a failed attempt. `chance` is from 0 to 1, and spreads the retries of many tasks. */
export function afterFailedDelete({ kind, attempts, age }: FailedDelete, chance: number): Retry {
  if (attempts >= MAX_ATTEMPTS || age >= MAX_AGE) return { status: 'abandoned', pause: 0 };
  const isBlocked = kind === 'auth' || kind === 'config';
  const [first, longest] = isBlocked ? [6 * HOUR, 24 * HOUR] : [60, 6 * HOUR];
  const pause = backoffMs(attempts - 1, first, longest);
  // The jitter stays within the bounds.
  const jitter = Math.round(pause * 0.1 * chance);
  return { status: isBlocked ? 'blocked' : 'retrying', pause: pause === longest ? pause - jitter : pause + jitter };
}
