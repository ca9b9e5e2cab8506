import type { RetentionPolicy, RetentionReason } from '@hostkeep/contracts';

export function explainReasons(reasons: RetentionReason[], policy: RetentionPolicy): string {
  const newestOf = (period: string): string => `the newest of its ${period} (${policy.timezone ?? 'UTC'})`;
  const words: Record<RetentionReason, string> = {
    pinned: 'pinned',
    newest: 'the newest good snapshot',
    keep_last: `one of the last ${policy.keep_last}`,
    keep_days: `from the last ${policy.keep_days} days`,
    keep_hourly: newestOf('hour'),
    keep_daily: newestOf('day'),
    keep_weekly: newestOf('week'),
    keep_monthly: newestOf('month'),
    keep_yearly: newestOf('year'),
    within_max_bytes: 'within the size limit',
    in_use: 'in use by a restore or a verify',
    protected: 'protected by a maintenance plan',
    future: 'dated in the future',
    over_limit: 'due to go, once the limit on deletes allows',
    disabled: 'retention is off',
    paused: 'retention is paused',
    no_rule: 'no rule keeps it',
    max_bytes: 'beyond the size limit',
    collapsed: 'nearly empty, and no rule keeps it',
  };
  return reasons.map((reason) => words[reason]).join('; ');
}
