import { createHash } from 'node:crypto';

/** Each host has its own moment in the interval, fixed by its id, so the fleet's scans are spread evenly over it. */
export function isScanDue(hostId: string, lastAt: number | null, now: number, intervalMs: number): boolean {
  const offset = (createHash('sha256').update(hostId).digest().readUInt32BE() / 2 ** 32) * intervalMs;
  const turnOf = (time: number): number => Math.floor((time - offset) / intervalMs);
  return lastAt === null || turnOf(now) > turnOf(lastAt);
}
