import {
  CALENDAR_RULES,
  DEFAULT_DELETES_PER_DAY,
  RETENTION_RULES,
  type RetentionPolicy,
  type RetentionReason,
} from '@hostkeep/contracts';
import { PERIOD_OF, wallClock } from './periods';

/** A snapshot dated further ahead than this comes from a wrong clock. */
const CLOCK_SLACK_SECONDS = 3_600;

/** A snapshot that is present. Times are Unix seconds. */
export interface Candidate {
  id: string;
  endedAt: number;
  bytes: number;
  isPinned?: boolean;
  isInUse?: boolean;
  isProtected?: boolean;
  /** Far smaller than the one before it. It never takes the place of a good one. */
  isCollapsed?: boolean;
}

export interface Situation {
  now: number;
  /** By retention, in the last 24 hours. */
  deletedToday: number;
  isPaused?: boolean;
}

export interface Verdict {
  snapshot: Candidate;
  reasons: RetentionReason[];
}

export interface RetentionPlan {
  /** Newest first. */
  keep: Verdict[];
  /** Oldest first. */
  remove: Verdict[];
}

/** What stays, what goes, and why. A pinned or protected snapshot, one in use, and the newest good one always stay. */
export function planRetention(snapshots: Candidate[], policy: RetentionPolicy, situation: Situation): RetentionPlan {
  const verdicts = snapshots
    .toSorted((a, b) => b.endedAt - a.endedAt || (a.id < b.id ? 1 : -1))
    .map((snapshot): Verdict => ({ snapshot, reasons: snapshot.isPinned ? ['pinned'] : [] }));
  const isOff = !policy.enabled || !RETENTION_RULES.some((name) => policy[name]);
  if (isOff || situation.isPaused) {
    for (const { reasons } of verdicts) reasons.push(isOff ? 'disabled' : 'paused');
    return { keep: verdicts, remove: [] };
  }

  const isFuture = ({ snapshot }: Verdict): boolean => snapshot.endedAt > situation.now + CLOCK_SLACK_SECONDS;
  const dated = verdicts.filter((verdict) => !isFuture(verdict));
  const newest = dated.find(({ snapshot }) => !snapshot.isCollapsed) ?? dated[0];
  const unpinned = dated.filter(({ snapshot }) => !snapshot.isPinned);
  applyRules(unpinned, policy, situation.now);
  const tooLarge = applySizeCap(unpinned, policy.max_bytes);

  newest?.reasons.unshift('newest');
  for (const verdict of verdicts) {
    if (isFuture(verdict)) verdict.reasons.push('future');
    if (verdict.snapshot.isInUse) verdict.reasons.push('in_use');
    if (verdict.snapshot.isProtected) verdict.reasons.push('protected');
  }

  const unwanted = verdicts.filter(({ reasons }) => reasons.length === 0).reverse();
  const remove = unwanted.slice(0, allowance(policy, situation));
  for (const { reasons } of unwanted.slice(remove.length)) reasons.push('over_limit');
  const keep = verdicts.filter(({ reasons }) => reasons.length > 0);
  for (const verdict of remove)
    verdict.reasons.push(tooLarge.has(verdict) ? 'max_bytes' : verdict.snapshot.isCollapsed ? 'collapsed' : 'no_rule');
  return { keep, remove };
}

function applyRules(newestFirst: Verdict[], policy: RetentionPolicy, now: number): void {
  const good = newestFirst.filter(({ snapshot }) => !snapshot.isCollapsed);
  for (const { reasons } of good.slice(0, policy.keep_last ?? 0)) reasons.push('keep_last');
  for (const { snapshot, reasons } of newestFirst)
    if (policy.keep_days && snapshot.endedAt >= now - policy.keep_days * 86_400) reasons.push('keep_days');

  const toWall = wallClock(policy.timezone ?? 'UTC');
  for (const rule of CALENDAR_RULES) {
    const seen = new Set<number>();
    for (const { snapshot, reasons } of good) {
      if (seen.size >= (policy[rule] ?? 0)) break;
      const period = PERIOD_OF[rule](toWall(snapshot.endedAt));
      if (!seen.has(period)) reasons.push(rule);
      seen.add(period);
    }
  }
  if (RETENTION_RULES.every((name) => name === 'max_bytes' || !policy[name]))
    for (const { reasons } of good) reasons.push('within_max_bytes');
}

/** Takes the reasons from the oldest that the rules keep, until the rest fit. */
function applySizeCap(newestFirst: Verdict[], maxBytes: number | null | undefined): Set<Verdict> {
  const tooLarge = new Set<Verdict>();
  let total = 0;
  for (const verdict of maxBytes ? newestFirst : []) {
    if (verdict.reasons.length === 0) continue;
    total += verdict.snapshot.bytes;
    if (total <= (maxBytes ?? 0)) continue;
    verdict.reasons = [];
    tooLarge.add(verdict);
  }
  return tooLarge;
}

function allowance(policy: RetentionPolicy, { deletedToday }: Situation): number {
  const today = (policy.max_delete_per_day ?? DEFAULT_DELETES_PER_DAY) - deletedToday;
  return Math.max(0, Math.min(today, policy.max_delete_per_run ?? Infinity));
}
