export const ROLLOUT_STATUSES = ['running', 'completed', 'halted', 'cancelled'] as const;
export type RolloutStatus = (typeof ROLLOUT_STATUSES)[number];

export const TARGET_STATUSES = ['pending', 'running', 'succeeded', 'failed', 'skipped'] as const;
export type TargetStatus = (typeof TARGET_STATUSES)[number];

/** Whether a pending target can start now. `wait` is for one that cannot be judged yet. */
export type Admission = { verdict: 'start' | 'skip' | 'wait' } | { verdict: 'fail'; reason: string };

/** The one thing to do next. The caller does it, saves it, and asks again until the answer is `wait` or an end. */
export type RolloutStep<Target> =
  | { action: 'wait' | 'complete' }
  | { action: 'halt' | 'skip'; target: Target }
  | { action: 'fail'; target: Target; reason: string }
  | { action: 'start'; targets: Target[] };

export interface RolloutRules<Target> {
  /** How many must succeed alone. */
  canary?: number;
  maxFailures?: number;
  /** Two that must not be in one batch. */
  areExclusive?: (a: Target, b: Target) => boolean;
}

/**
 * The rule for any change that goes across a fleet. `targets` are in order.
 *
 * Targets go alone until one has succeeded: the canary. After that they go `batchSize` at a time, and a batch starts
 * only when the one before has ended. The first failure beyond those allowed halts, and leaves the later targets pending.
 */
export function planRollout<Target extends { status: TargetStatus }>(
  targets: Target[],
  batchSize: number,
  admit: (target: Target) => Admission,
  { canary = 1, maxFailures = 0, areExclusive }: RolloutRules<Target> = {},
): RolloutStep<Target> {
  const withStatus = (status: TargetStatus): Target[] => targets.filter((target) => target.status === status);
  const failed = withStatus('failed')[maxFailures];
  if (failed) return { action: 'halt', target: failed };
  if (withStatus('running').length > 0) return { action: 'wait' };

  const size = withStatus('succeeded').length >= canary ? batchSize : 1;
  const batch: Target[] = [];
  for (const target of withStatus('pending')) {
    if (batch.length === size) break;
    if (!batch.some((other) => areExclusive?.(other, target))) batch.push(target);
  }
  if (batch.length === 0) return { action: 'complete' };
  for (const target of batch) {
    const admission = admit(target);
    if (admission.verdict === 'fail') return { action: 'fail', target, reason: admission.reason };
    if (admission.verdict === 'skip') return { action: 'skip', target };
    if (admission.verdict === 'wait') return { action: 'wait' };
  }
  return { action: 'start', targets: batch };
}
