import * as v from 'valibot';
import { digestSchema } from './remote-image';
import { manualUnitSchema, MAX_SERVICES_PER_HOST, unitKeySchema } from './service';
import { text } from './text';

export const deployTargetSchema = v.object({
  ...unitKeySchema.entries,
  /** The image that the last check found waiting in the registry, if it found one. */
  awaited_image_id: v.nullable(digestSchema),
  /** Go no further if the pull brings any other. */
  only_awaited: v.optional(v.boolean()),
});
export type DeployTarget = v.InferOutput<typeof deployTargetSchema>;

/** The hub names units only. The host reads their images from its own files. */
export const deployParamsSchema = v.object({
  services: v.pipe(v.array(deployTargetSchema), v.maxLength(MAX_SERVICES_PER_HOST)),
  manual_units: v.array(manualUnitSchema),
});
export type DeployParams = v.InferOutput<typeof deployParamsSchema>;

export const DEPLOY_OUTCOMES = [
  'updated',
  'restarted',
  'planned',
  'rolled_back',
  'rollback_failed',
  'failed',
  'not_attempted',
] as const;
export type DeployOutcome = (typeof DEPLOY_OUTCOMES)[number];

export const deployedServiceSchema = v.object({
  ...unitKeySchema.entries,
  outcome: v.picklist(DEPLOY_OUTCOMES),
  message: text(2_000),
  pulled: v.boolean(),
  from_image_id: v.nullable(digestSchema),
  to_image_id: v.nullable(digestSchema),
  to_digest: v.nullable(digestSchema),
  /** The new image itself failed verification, as opposed to a cancel or a crash of the agent. */
  image_failed: v.boolean(),
});
export type DeployedService = v.InferOutput<typeof deployedServiceSchema>;

export const deployResultSchema = v.object({ services: v.array(deployedServiceSchema) });
export type DeployResult = v.InferOutput<typeof deployResultSchema>;

/** The reports of the deploys to undo. */
export const rollbackParamsSchema = v.object({
  ...deployResultSchema.entries,
  manual_units: v.array(manualUnitSchema),
});
export type RollbackParams = v.InferOutput<typeof rollbackParamsSchema>;

export const SKIP_REASONS = [
  'podman-missing',
  'multi-container-unit',
  'image-missing',
  'image-invalid',
  'oneshot',
  'auto-update',
  'pinned',
  'local',
  'failed-before',
  'compose',
] as const;
export type SkipReason = (typeof SKIP_REASONS)[number];
