import * as v from 'valibot';
import { digestSchema } from './remote-image';
import { text } from './text';

export const MAX_SERVICES_PER_HOST = 1_000;

/** systemd's alphabet for unit names. A leading dash would read as an option. */
export const UNIT_NAME = /^(?!-)[A-Za-z0-9:_.\\@-]{1,247}\.service$/;
/** A Compose service has no unit, and goes by `project:service`. */
export const COMPOSE_UNIT = /^\w[\w.-]{0,120}:\w[\w.-]{0,120}$/;
export const USER_NAME = /^(?!-)[\w.@$-]{1,64}$/;
export const CONTAINER_NAME = /^[A-Za-z0-9][\w.-]{0,254}$/;

export const unitKeySchema = v.object({
  /** `root` for a system unit. */
  user: v.pipe(v.string(), v.regex(USER_NAME)),
  unit: v.pipe(v.string(), v.regex(UNIT_NAME)),
});
export type UnitKey = v.InferOutput<typeof unitKeySchema>;

export function isSameUnit(a: UnitKey, b: UnitKey): boolean {
  return a.user === b.user && a.unit === b.unit;
}

export function slugOf(unit: string): string {
  return unit.replace(/\.service$/, '');
}

export const manualUnitSchema = v.object({
  ...unitKeySchema.entries,
  image: v.nullable(v.string()),
  /** For a container that carries no unit label. */
  container: v.nullable(v.string()),
});
export type ManualUnit = v.InferOutput<typeof manualUnitSchema>;

export const IMAGE_KINDS = ['registry', 'pinned', 'local', 'invalid'] as const;
export type ImageKind = (typeof IMAGE_KINDS)[number];

/** Why a unit has no container to compare. */
export const UNIT_PROBLEMS = [
  'podman-missing',
  'podman-error',
  'multi-container-unit',
  'unit-not-loaded',
  'container-not-found',
] as const;
export type UnitProblem = (typeof UNIT_PROBLEMS)[number];

export const runningImageSchema = v.object({
  image_id: digestSchema,
  /** The best guess at the platform manifest's digest. */
  digest: v.nullable(digestSchema),
  /** Every digest that the engine knows the image by. Index and platform digests are not told apart. */
  digests: v.pipe(v.array(digestSchema), v.maxLength(50)),
  version: v.nullable(text(100)),
  source_url: v.nullable(text(500)),
});
export type RunningImage = v.InferOutput<typeof runningImageSchema>;

/** What a host knows about one service. */
export const serviceFactsSchema = v.object({
  user: unitKeySchema.entries.user,
  unit: v.union([unitKeySchema.entries.unit, v.pipe(v.string(), v.regex(COMPOSE_UNIT))]),
  compose: v.optional(v.object({ project: text(200), service: text(200), working_dir: text(1_000) })),
  rootless: v.boolean(),
  source: v.picklist(['manual', 'discovered']),
  quadlet_path: v.nullable(text(1_000)),
  /** As configured. */
  image: v.nullable(text(500)),
  image_kind: v.nullable(v.picklist(IMAGE_KINDS)),
  /** `registry/repository:tag`, for an image of kind `registry`. */
  reference: v.nullable(text(500)),
  auth_file: v.nullable(text(1_000)),
  tls_verify: v.boolean(),
  /** The unit pulls by itself whenever it starts. */
  pulls_on_start: v.boolean(),
  is_auto_update: v.boolean(),
  is_oneshot: v.boolean(),
  /** systemd's ActiveState. Null when systemd could not be asked. */
  state: v.nullable(text(30)),
  problem: v.nullable(v.picklist(UNIT_PROBLEMS)),
  running: v.nullable(runningImageSchema),
});
export type ServiceFacts = v.InferOutput<typeof serviceFactsSchema>;

export const inventoryRequestSchema = v.object({ manual_units: v.array(manualUnitSchema) });

export const inventorySchema = v.object({
  has_podman: v.boolean(),
  platform: text(50),
  services: v.pipe(v.array(serviceFactsSchema), v.maxLength(MAX_SERVICES_PER_HOST)),
  warnings: v.pipe(v.array(text(1_000)), v.maxLength(100)),
});
export type Inventory = v.InferOutput<typeof inventorySchema>;
