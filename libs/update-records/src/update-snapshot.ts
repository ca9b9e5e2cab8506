// These formats only ever grow, by optional fields and by new members of a union.
import * as v from 'valibot';
import { count, maybeText, strings, time } from './values';

/** A record without `schemaVersion` is of version 1. */
export const SCHEMA_VERSION = 2;

export const OS_FAMILIES = ['debian', 'ubuntu', 'proxmox', 'raspbian', 'unknown'] as const;
export type OsFamily = (typeof OS_FAMILIES)[number];

export const MACHINE_KINDS = [
  'physical',
  'vm',
  'proxmox_host',
  'lxc',
  'raspberry_pi',
  'workstation',
  'unknown',
] as const;
export type MachineKind = (typeof MACHINE_KINDS)[number];

export const MACHINE_STATUSES = ['unknown', 'ok', 'updates_available', 'warning', 'error', 'running'] as const;
export type MachineStatus = (typeof MACHINE_STATUSES)[number];

export const STACK_STATUSES = ['candidate', 'enabled', 'ignored'] as const;
export type StackStatus = (typeof STACK_STATUSES)[number];

const snapshotStatus = v.picklist(['ok', 'updates_available', 'warning', 'error']);
export type SnapshotStatus = v.InferOutput<typeof snapshotStatus>;

export const snapshotErrorSchema = v.object({
  source: v.picklist(['apt', 'docker', 'post_install', 'ssh', 'system']),
  kind: v.string(),
  severity: v.picklist(['info', 'warning', 'error']),
  message: v.string(),
  remediation: v.optional(v.string()),
  importantLines: v.optional(strings),
});
export type SnapshotError = v.InferOutput<typeof snapshotErrorSchema>;
export const errorList = v.optional(v.array(snapshotErrorSchema));

export const aptPackageSchema = v.object({
  name: v.string(),
  currentVersion: v.nullable(v.string()),
  targetVersion: v.pipe(v.string(), v.description('Empty for a removal.')),
  origin: v.nullable(v.string()),
  arch: v.optional(v.string()),
  operation: v.optional(v.picklist(['upgrade', 'install', 'remove', 'hold'])),
  severityHint: v.optional(v.picklist(['normal', 'security'])),
  reason: v.optional(
    v.pipe(
      v.picklist(['needs_dist_upgrade', 'held', 'kept_back', 'phased']),
      v.description('Why a plain upgrade leaves it.'),
    ),
  ),
});
export type AptPackage = v.InferOutput<typeof aptPackageSchema>;
const packages = v.array(aptPackageSchema);

export const aptDetailSchema = v.object({
  enabled: v.boolean(),
  count,
  rebootRequired: v.boolean(),
  packages: v.pipe(packages, v.description('What a dist-upgrade would upgrade.')),
  status: v.optional(snapshotStatus),
  upgradeCount: v.optional(count),
  distUpgradeCount: v.optional(count),
  installed: v.optional(packages),
  removed: v.optional(packages),
  held: v.optional(strings),
  rebootPkgs: v.optional(strings),
  deferred: v.optional(v.pipe(packages, v.description('Updates that even a dist-upgrade leaves.'))),
  autoremovable: v.optional(packages),
  checkedAt: v.optional(time),
});
export type AptSnapshotDetail = v.InferOutput<typeof aptDetailSchema>;

const dockerServiceSchema = v.object({
  serviceName: v.string(),
  image: v.string(),
  currentImageId: maybeText,
  currentDigest: maybeText,
  candidateImageId: maybeText,
  candidateDigest: maybeText,
  currentVersion: maybeText,
  candidateVersion: maybeText,
  sourceUrl: maybeText,
  status: v.optional(v.picklist(['up_to_date', 'updates_available', 'warning', 'error'])),
  state: v.optional(v.pipe(v.string(), v.description("Its container's, if it has one."))),
});
export type DockerSnapshotService = v.InferOutput<typeof dockerServiceSchema>;

const dockerStackSchema = v.object({
  name: v.string(),
  workingDir: v.string(),
  composeFiles: strings,
  projectName: maybeText,
  status: v.picklist([...STACK_STATUSES, 'error']),
  detectedBy: v.optional(v.picklist(['root_scan', 'label', 'manual'])),
  services: v.array(dockerServiceSchema),
});
export type DockerSnapshotStack = v.InferOutput<typeof dockerStackSchema>;

export const dockerSnapshotSchema = v.object({
  enabled: v.boolean(),
  installed: v.boolean(),
  count,
  declaredRoots: v.optional(strings),
  stacks: v.array(dockerStackSchema),
  status: v.optional(snapshotStatus),
});
export type DockerSnapshot = v.InferOutput<typeof dockerSnapshotSchema>;

export const osSchema = v.object({ family: v.picklist(OS_FAMILIES), version: v.string() });

export const updateSnapshotSchema = v.object({
  machineId: v.string(),
  hostname: v.string(),
  os: osSchema,
  checkedAt: time,
  status: v.picklist(MACHINE_STATUSES),
  apt: aptDetailSchema,
  schemaVersion: v.optional(count),
  kind: v.optional(v.picklist(['apt_update_analyze', 'docker_scan', 'reboot_check', 'combined'])),
  machineKind: v.optional(v.picklist(MACHINE_KINDS)),
  docker: v.optional(dockerSnapshotSchema),
  errors: errorList,
  rawHints: v.optional(v.object({ logImportantLines: strings })),
});
export type UpdateSnapshot = v.InferOutput<typeof updateSnapshotSchema>;

/** A name alone is not enough: `libfoo:amd64` and `libfoo:i386` are two packages. */
export function packageKey({ name, arch }: { name: string; arch?: string }): string {
  return arch ? `${name}:${arch}` : name;
}
