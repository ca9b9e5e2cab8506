import * as v from 'valibot';

export const DEFAULT_DELETES_PER_DAY = 200;

export const CALENDAR_RULES = ['keep_hourly', 'keep_daily', 'keep_weekly', 'keep_monthly', 'keep_yearly'] as const;
export type CalendarRule = (typeof CALENDAR_RULES)[number];
export const RETENTION_RULES = ['keep_last', 'keep_days', ...CALENDAR_RULES, 'max_bytes'] as const;

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone: name }));
  } catch {
    return false;
  }
}

function whole(min: number, max: number): v.GenericSchema<number | null | undefined> {
  const rule = `must be a whole number from ${min} to ${max}`;
  return v.pipe(v.number(rule), v.integer(rule), v.minValue(min, rule), v.maxValue(max, rule));
}

/** 0 and null turn a rule off. */
const rule = v.nullish(whole(0, 100_000));
const limit = v.nullish(whole(1, 1_000_000));

export const retentionPolicySchema = v.pipe(
  v.strictObject({
    enabled: v.optional(v.boolean('must be true or false'), true),
    keep_last: rule,
    keep_days: rule,
    keep_hourly: rule,
    keep_daily: rule,
    keep_weekly: rule,
    keep_monthly: rule,
    keep_yearly: rule,
    max_bytes: v.nullish(whole(0, Number.MAX_SAFE_INTEGER)),
    timezone: v.nullish(v.pipe(v.string(), v.trim(), v.check(isTimeZone, 'must be a time zone such as Europe/Paris'))),
    grace_hours: v.nullish(whole(0, 8_760)),
    max_delete_per_run: limit,
    max_delete_per_day: limit,
  }),
  v.check(
    (policy) => !policy.enabled || RETENTION_RULES.some((name) => policy[name]),
    `is enabled and has no rule, so it would keep nothing. Set one of ${RETENTION_RULES.join(', ')}`,
  ),
);
export type RetentionPolicy = v.InferOutput<typeof retentionPolicySchema>;

export const KEEP_REASONS = [
  'pinned',
  'newest',
  'keep_last',
  'keep_days',
  ...CALENDAR_RULES,
  'within_max_bytes',
  'in_use',
  'protected',
  'future',
  'over_limit',
  'disabled',
  'paused',
] as const;
export const DELETE_REASONS = ['no_rule', 'max_bytes', 'collapsed'] as const;
export type RetentionReason = (typeof KEEP_REASONS)[number] | (typeof DELETE_REASONS)[number];
