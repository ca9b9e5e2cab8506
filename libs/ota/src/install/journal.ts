import { OTA_ERROR_CODES } from '@hostkeep/contracts';
import * as v from 'valibot';
import { serviceSchema } from '../services/service';

const placeSchema = v.object({ path: v.string(), module: v.number() });
/** A real path on the device, and the module that it belongs to. */
export type Place = v.InferOutput<typeof placeSchema>;

const changeSchema = v.object({
  ...placeSchema.entries,
  /** Set once it is backed up: what identifies the old file, or null if there was none. Until then it is untouched. */
  previous: v.optional(v.nullable(v.string())),
});
export type Change = v.InferOutput<typeof changeSchema>;

/**
 * Each phase is on disk before its first step, so the last one says how much there can be to undo:
 *
 * - `staging`: new files beside the old ones, and new folders
 * - `stopping`: also stopped services, and backups
 * - `swapping`: also replaced files, and services that run on them
 *
 * The step to `committed` is the one moment at which the package becomes the new one.
 */
export const journalSchema = v.object({
  format_version: v.literal(1),
  id: v.string(),
  version: v.string(),
  package_md5: v.string(),
  boot_id: v.string(),
  phase: v.picklist(['staging', 'stopping', 'swapping', 'committed', 'rolled_back']),
  /** Those that the install makes, parents first. */
  folders: v.array(placeSchema),
  changes: v.array(changeSchema),
  /** In the order in which they start. */
  services: v.array(serviceSchema),
  error: v.nullable(v.object({ code: v.picklist(OTA_ERROR_CODES), message: v.string() })),
  /** For the final report. */
  notes: v.array(v.string()),
});
export type Journal = v.InferOutput<typeof journalSchema>;

/** Where a file waits beside its target, since a rename cannot cross file systems. */
export function stagedName({ id }: Journal, index: number): string {
  return `.hostkeep-${id}-${index}.tmp`;
}
