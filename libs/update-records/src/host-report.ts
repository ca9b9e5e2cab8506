import * as v from 'valibot';
import { resultBlocks } from './execution-result';
import { aptDetailSchema, dockerSnapshotSchema, MACHINE_KINDS, osSchema, snapshotErrorSchema } from './update-snapshot';

const errors = v.array(snapshotErrorSchema);

const scanSchema = v.object({
  probe: v.optional(
    v.object({ os: osSchema, machineKind: v.picklist(MACHINE_KINDS), hasApt: v.boolean(), hasDocker: v.boolean() }),
  ),
  /** A null `detail` is a scan that failed. `isFresh`: the package lists were fetched for it. */
  apt: v.optional(v.object({ detail: v.nullable(aptDetailSchema), errors, isFresh: v.boolean() })),
  docker: v.optional(v.object({ detail: v.nullable(dockerSnapshotSchema), errors })),
});
/** The state of a host, as far as an action looked at it. */
export type HostScan = v.InferOutput<typeof scanSchema>;

/** The `result` of an action's operation, from which the hub makes the execution and the update snapshot. */
export const hostReportSchema = v.object({
  ...resultBlocks,
  exitCode: v.optional(v.pipe(v.number(), v.integer(), v.minValue(-1), v.maxValue(255))),
  scan: v.optional(scanSchema),
});
export type HostReport = v.InferOutput<typeof hostReportSchema>;
