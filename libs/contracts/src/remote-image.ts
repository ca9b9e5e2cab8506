import * as v from 'valibot';
import { text } from './text';

export const digestSchema = v.pipe(v.string(), v.regex(/^sha(256:[0-9a-f]{64}|512:[0-9a-f]{128})$/));

export const platformImageSchema = v.object({
  manifest_digest: digestSchema,
  /** The engines use this as the image id. */
  config_digest: digestSchema,
});
export type PlatformImage = v.InferOutput<typeof platformImageSchema>;

/** What a tag points to. */
export const remoteImageSchema = v.object({
  /** Of the index, or of the manifest where there is no index. */
  digest: digestSchema,
  /** By platform, such as `linux/arm/v7`. Null: the index has no image for it. */
  platforms: v.record(text(50), v.nullable(platformImageSchema)),
});
export type RemoteImage = v.InferOutput<typeof remoteImageSchema>;

/** Failures that say nothing about the image: an earlier answer still stands, marked stale. */
export const PASSING_LOOKUP_FAILURES = [
  'remote-timeout',
  'registry-unreachable',
  'registry-rate-limited',
  'registry-error',
] as const;

export const LOOKUP_FAILURES = [
  ...PASSING_LOOKUP_FAILURES,
  'registry-auth-missing',
  'registry-auth-failed',
  'registry-tls-error',
  'registry-blocked',
  'registry-config-invalid',
  'tag-not-found',
  'manifest-unsupported',
] as const;
export type LookupFailureReason = (typeof LOOKUP_FAILURES)[number];

export const MAX_LOOKUPS_PER_QUERY = 2_000;

export const imageLookupSchema = v.object({
  reference: v.string(),
  /** The account whose credentials and registry settings apply. */
  user: v.string(),
  auth_file: v.nullable(v.string()),
  tls_verify: v.boolean(),
  platforms: v.array(v.string()),
  /** The last answer. While the tag still points there, one HEAD is the whole look-up. */
  known: v.nullable(remoteImageSchema),
});
export type ImageLookup = v.InferOutput<typeof imageLookupSchema>;

export const lookupRequestSchema = v.object({
  timeout_ms: v.pipe(v.number(), v.integer(), v.minValue(1)),
  images: v.pipe(v.array(imageLookupSchema), v.maxLength(MAX_LOOKUPS_PER_QUERY)),
});

export const lookupFailureSchema = v.object({
  reason: v.fallback(v.picklist(LOOKUP_FAILURES), 'registry-error'),
  message: text(1_000),
  retry_after_seconds: v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(86_400))),
});
export type LookupFailure = v.InferOutput<typeof lookupFailureSchema>;

export const lookupResultSchema = v.union([
  v.object({ image: remoteImageSchema }),
  v.object({ failure: lookupFailureSchema }),
]);
export type LookupResult = v.InferOutput<typeof lookupResultSchema>;

/** One result for each image asked about, in the same order. */
export const lookupReplySchema = v.object({ results: v.array(lookupResultSchema) });
