import * as v from 'valibot';
import type { ManualUnit, UnitKey } from './service';

export const HOOK_NAME = /^[a-z0-9][a-z0-9_.-]{0,63}$/;

function whole(min: number, max: number): v.GenericSchema<number> {
  const rule = `must be a whole number from ${min} to ${max}`;
  return v.pipe(v.number(rule), v.integer(rule), v.minValue(min, rule), v.maxValue(max, rule));
}

function words(pattern: RegExp, rule: string): v.GenericSchema<string> {
  return v.pipe(v.string(rule), v.trim(), v.regex(pattern, rule));
}

function listOf<Item extends v.GenericSchema>(
  item: Item,
  max: number,
): v.OptionalSchema<v.GenericSchema<v.InferInput<Item>[], v.InferOutput<Item>[]>, []> {
  return v.optional(v.pipe(v.array(item, 'must be a list'), v.maxLength(max, `must have at most ${max} items`)), []);
}

function flag(byDefault: boolean): v.OptionalSchema<v.BooleanSchema<string>, boolean> {
  return v.optional(v.boolean('must be true or false'), byDefault);
}

const URL_RULE = 'must be an http:// or https:// address without a login';
const id = words(/^[\w-]{1,64}$/, 'must be an id');
const tag = v.pipe(words(/^[^\s,"\\]{1,40}$/, 'must be a tag'), v.toLowerCase());

const checkSchema = v.strictObject({
  type: v.literal('check'),
  units: listOf(words(/^[A-Za-z0-9:_.\\@][A-Za-z0-9:_.\\@-]{0,254}$/, "must be a unit's name"), 50),
  containers: flag(true),
  http: listOf(
    v.strictObject({
      url: v.pipe(
        words(/^[Hh][Tt][Tt][Pp][Ss]?:\/\/[^/@?#\s]+([/?]\S{0,2000})?$/, URL_RULE),
        v.check((url) => URL.canParse(url), URL_RULE),
      ),
      status: v.optional(whole(100, 599)),
      contains: v.optional(v.pipe(v.string(), v.maxLength(200, 'must have at most 200 characters'))),
    }),
    20,
  ),
  tcp: listOf(
    v.strictObject({ host: words(/^[\w.:-]{1,255}$/, 'must be a host name or an address'), port: whole(1, 65_535) }),
    20,
  ),
  timeout_seconds: v.optional(whole(1, 3_600), 60),
});
export type CheckStep = v.InferOutput<typeof checkSchema>;

export const STEP_TYPES = ['backup', 'apt', 'services', 'ota', 'reboot', 'check', 'hook'] as const;
export type StepType = (typeof STEP_TYPES)[number];

const stepSchema = v.variant(
  'type',
  [
    v.strictObject({
      type: v.literal('backup'),
      job_ids: listOf(id, 1_000),
      protect_hours: v.optional(whole(0, 8_760), 72),
      allow_none: flag(false),
    }),
    v.strictObject({
      type: v.literal('apt'),
      scope: v.optional(v.picklist(['all', 'security'], 'must be all or security'), 'all'),
      allow_removals: flag(false),
    }),
    v.strictObject({ type: v.literal('services'), min_age_hours: v.optional(whole(0, 8_760), 0) }),
    v.strictObject({ type: v.literal('ota'), release_id: id }),
    v.strictObject({
      type: v.literal('reboot'),
      when: v.optional(v.picklist(['required', 'always'], 'must be required or always'), 'required'),
    }),
    checkSchema,
    v.strictObject({
      type: v.literal('hook'),
      name: v.pipe(v.string(), v.trim(), v.toLowerCase(), v.regex(HOOK_NAME, "must be a hook's name")),
    }),
  ],
  `must be one of ${STEP_TYPES.join(', ')}`,
);
export type PlanStep = v.InferOutput<typeof stepSchema>;

export const planSpecSchema = v.pipe(
  v.strictObject({
    name: words(/^.{1,100}$/, 'must be text of 1 to 100 characters'),
    host_ids: listOf(id, 5_000),
    tags: listOf(tag, 20),
    window: v.nullish(
      v.strictObject({
        cron: words(/^.{1,200}$/, 'must be a cron expression'),
        timezone: v.optional(words(/^.{1,100}$/, 'must be a time zone'), 'UTC'),
        duration_minutes: whole(1, 10_080),
      }),
      null,
    ),
    steps: v.pipe(
      v.array(stepSchema, 'must be a list'),
      v.minLength(1, 'must have a step'),
      v.maxLength(20, 'must have at most 20 steps'),
    ),
    rollout: v.optional(
      v.strictObject({
        canary: v.optional(whole(0, 100), 1),
        batch_size: v.optional(whole(1, 100), 1),
        soak_seconds: v.optional(whole(0, 86_400), 0),
        max_failures: v.optional(whole(0, 5_000), 0),
        exclusive_tags: listOf(tag, 20),
      }),
      {},
    ),
  }),
  v.check(({ host_ids: ids, tags }) => ids.length + tags.length > 0, 'must have host_ids or tags'),
  v.check(
    ({ steps }) =>
      steps.every(
        (step) =>
          step.type !== 'check' || step.containers || step.units.length + step.http.length + step.tcp.length > 0,
      ),
    'has a check that looks at nothing. Give it units, containers or a probe',
  ),
);
export type PlanSpec = v.InferOutput<typeof planSpecSchema>;

/** The params of the operation `health_check`. */
export interface HealthCheck extends Omit<CheckStep, 'type' | 'containers'> {
  services: UnitKey[];
  manual_units: ManualUnit[];
}
