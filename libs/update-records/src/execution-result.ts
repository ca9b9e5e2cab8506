import { ACTION_TYPES } from '@hostkeep/contracts';
import * as v from 'valibot';
import { aptPackageSchema, errorList } from './update-snapshot';
import { count, maybeText, strings, time } from './values';

export const EXECUTION_MODES = ['manual', 'scheduled', 'hermes_requested'] as const;
export type ExecutionMode = (typeof EXECUTION_MODES)[number];

export const EXECUTION_STATUSES = ['ok', 'warning', 'error'] as const;
export type ExecutionStatus = (typeof EXECUTION_STATUSES)[number];

const orNull = v.nullable(v.string());

const aptChangeSchema = v.object({
  name: v.string(),
  arch: v.optional(v.string()),
  fromVersion: orNull,
  toVersion: orNull,
  operation: v.picklist(['upgraded', 'installed', 'removed', 'unchanged']),
  origin: maybeText,
});
export type AptChange = v.InferOutput<typeof aptChangeSchema>;

const aptResultSchema = v.object({
  planned: v.array(aptPackageSchema),
  applied: v.pipe(v.array(aptChangeSchema), v.description("The difference in dpkg's database, from before to after.")),
  installed: v.array(aptChangeSchema),
  removed: v.array(aptChangeSchema),
  held: strings,
  errors: errorList,
  rebootRequiredAfterRun: v.boolean(),
});
export type AptExecutionResult = v.InferOutput<typeof aptResultSchema>;

const imageChangeSchema = v.object({
  stack: v.string(),
  serviceName: v.optional(v.string()),
  imageRef: v.optional(v.string()),
  fromImageId: maybeText,
  toImageId: maybeText,
  fromDigest: maybeText,
  toDigest: maybeText,
  operation: v.picklist(['pulled', 'recreated', 'pruned']),
});
export type DockerImageChange = v.InferOutput<typeof imageChangeSchema>;

const dockerResultSchema = v.object({
  pull: v.optional(v.object({ changes: v.array(imageChangeSchema), errors: errorList })),
  up: v.optional(
    v.object({
      recreated: strings,
      running: strings,
      exited: strings,
      errors: errorList,
      rolledBack: v.optional(v.boolean()),
    }),
  ),
  prune: v.optional(v.object({ imagesDeleted: strings, bytesReclaimed: count, errors: errorList })),
  errors: errorList,
});
export type DockerExecutionResult = v.InferOutput<typeof dockerResultSchema>;

const rebootResultSchema = v.object({
  beforeBootId: orNull,
  afterBootId: orNull,
  requestedAt: time,
  sshWentDownAt: v.nullable(time),
  sshCameBackAt: v.nullable(time),
  waitedSeconds: v.number(),
  status: v.picklist([
    'ok',
    'reboot_command_failed',
    'ssh_never_went_down',
    'machine_did_not_return',
    'boot_id_unchanged',
    'timeout',
  ]),
  lastRebootDurationSeconds: v.optional(v.number()),
  nextRecommendedWaitSeconds: v.optional(v.number()),
  errors: errorList,
});
export type RebootResult = v.InferOutput<typeof rebootResultSchema>;

const postInstallResultSchema = v.object({
  profilesRun: strings,
  variablesUsed: v.record(v.string(), v.union([v.string(), v.number(), v.boolean()])),
  filesModified: strings,
  packagesInstalled: strings,
  servicesEnabled: strings,
  rebootsRequested: v.boolean(),
  networkChange: v.optional(v.object({ oldEndpoint: orNull, newEndpoint: orNull, reconnectHost: orNull })),
  errors: errorList,
});
export type PostInstallResult = v.InferOutput<typeof postInstallResultSchema>;

export const resultBlocks = {
  apt: v.optional(aptResultSchema),
  docker: v.optional(dockerResultSchema),
  reboot: v.optional(rebootResultSchema),
  postInstall: v.optional(postInstallResultSchema),
  errors: errorList,
};

export const executionResultSchema = v.object({
  executionId: v.string(),
  machineId: v.string(),
  startedAt: time,
  finishedAt: time,
  mode: v.picklist(EXECUTION_MODES),
  action: v.picklist(ACTION_TYPES),
  status: v.picklist(EXECUTION_STATUSES),
  rebootRequiredAfterRun: v.boolean(),
  importantLogLines: strings,
  rawLogRef: v.string(),
  reportRef: v.string(),
  schemaVersion: v.optional(count),
  ...resultBlocks,
});
export type ExecutionResult = v.InferOutput<typeof executionResultSchema>;
