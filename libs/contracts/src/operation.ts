import * as v from 'valibot';
import { text } from './text';

export const OPERATION_STATUSES = ['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const;
export type OperationStatus = (typeof OPERATION_STATUSES)[number];

/** What an agent's config can accept or refuse. */
export const OPERATION_FAMILIES = [
  'services',
  'agent_update',
  'ota',
  'scan',
  'packages',
  'reboot',
  'compose',
  'post_install',
  'backup',
  'restore',
  'backup_commands',
  'hooks',
] as const;
export type OperationFamily = (typeof OPERATION_FAMILIES)[number];

/** The hub's own machine refuses these until its config names them. */
export const OPT_IN_ON_HUB: readonly OperationFamily[] = ['ota', 'packages', 'reboot', 'post_install'];

/** Every host refuses these until its config names them. */
export const OPT_IN: readonly OperationFamily[] = ['backup_commands'];

/** A host that is reached by SSH cannot have these. */
export const NEEDS_AGENT: readonly OperationFamily[] = [
  'agent_update',
  'ota',
  'backup',
  'restore',
  'backup_commands',
  'hooks',
];

export function familyRefusal(host: string, family: OperationFamily): string {
  return `${host} does not accept "${family}". Add it to "accept" in the agent's config.json, and restart the agent.`;
}

/** A host runs one operation at a time in each lane. An operation without a lane never waits. */
export type Lane = 'change' | 'download' | 'backup' | 'verify';

type KindTable = Record<string, { family: OperationFamily; lane: Lane | null }>;

/** A scan takes its turn too: beside a change, it would describe a state that is about to end. */
const ACTION_KINDS = {
  machine_probe: { family: 'scan', lane: 'change' },
  apt_update_analyze: { family: 'scan', lane: 'change' },
  apt_upgrade: { family: 'packages', lane: 'change' },
  apt_dist_upgrade: { family: 'packages', lane: 'change' },
  apt_full_upgrade: { family: 'packages', lane: 'change' },
  apt_autoremove: { family: 'packages', lane: 'change' },
  apt_clean: { family: 'packages', lane: 'change' },
  reboot: { family: 'reboot', lane: 'change' },
  reboot_verified: { family: 'reboot', lane: 'change' },
  docker_scan: { family: 'scan', lane: 'change' },
  docker_inspect_current: { family: 'scan', lane: 'change' },
  docker_pull_check: { family: 'compose', lane: 'change' },
  docker_compose_apply: { family: 'compose', lane: 'change' },
  docker_compose_down: { family: 'compose', lane: 'change' },
  docker_prune_images: { family: 'compose', lane: 'change' },
  post_install: { family: 'post_install', lane: 'change' },
} as const satisfies KindTable;
export type ActionType = keyof typeof ACTION_KINDS;
export const ACTION_TYPES = Object.keys(ACTION_KINDS) as ActionType[];

export function isAction(kind: string): kind is ActionType {
  return Object.hasOwn(ACTION_KINDS, kind);
}

const BACKUP_KINDS = {
  backup: { family: 'backup', lane: 'backup' },
  // Behind the backup, which may still be running if the hub gave up on it.
  backup_cleanup: { family: 'backup', lane: 'backup' },
  snapshot_restore: { family: 'restore', lane: 'change' },
  snapshot_verify: { family: 'backup', lane: 'verify' },
  snapshot_scan: { family: 'backup', lane: null },
  // The delete queue has its own limit for each host.
  snapshot_delete: { family: 'backup', lane: null },
} as const satisfies KindTable;
export type BackupKind = keyof typeof BACKUP_KINDS;

export const OPERATION_KINDS = {
  service_deploy: { family: 'services', lane: 'change' },
  service_deploy_dry_run: { family: 'services', lane: null },
  service_rollback: { family: 'services', lane: 'change' },
  health_check: { family: 'scan', lane: null },
  hook: { family: 'hooks', lane: 'change' },
  update: { family: 'agent_update', lane: 'change' },
  ota_download: { family: 'ota', lane: 'download' },
  ota_install: { family: 'ota', lane: 'change' },
  ...ACTION_KINDS,
  ...BACKUP_KINDS,
} as const satisfies KindTable;
export type OperationKind = keyof typeof OPERATION_KINDS;

export const MAX_LOG_LINES = 10_000;
export const MAX_LOG_LINE_LENGTH = 2_000;
export const MAX_LOG_BATCH = 200;
export const LOG_LEVELS = ['info', 'output', 'warning', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

const count = v.pipe(v.number(), v.integer(), v.minValue(0));

export const operationIdSchema = v.pipe(v.string(), v.ulid());

export const logLineSchema = v.object({
  seq: v.pipe(count, v.minValue(1), v.maxValue(MAX_LOG_LINES)),
  at: v.pipe(v.string(), v.isoTimestamp()),
  level: v.picklist(LOG_LEVELS),
  text: text(MAX_LOG_LINE_LENGTH),
});
export type LogLine = v.InferOutput<typeof logLineSchema>;

export const progressSchema = v.object({ done: count, total: count, step: text(50), subject: text(300) });
export type Progress = v.InferOutput<typeof progressSchema>;

export const failureSchema = v.object({ code: text(100), message: text(4_000) });
export type Failure = v.InferOutput<typeof failureSchema>;

export const outcomeSchema = v.object({
  status: v.picklist(['succeeded', 'failed', 'cancelled']),
  error: v.optional(failureSchema),
  result: v.optional(v.record(v.string(), v.unknown())),
});
export type Outcome = v.InferOutput<typeof outcomeSchema>;

/** What the code that carries out an operation is given, wherever it runs. */
export interface OperationContext<Checkpoint = unknown> {
  id: string;
  /** Aborted when a person cancels. */
  signal: AbortSignal;
  log: (level: LogLevel, text: string) => void;
  progress: (progress: Progress) => void;
  /** Resolves once the state is on disk. Recovery after a crash starts from the last one. */
  checkpoint(state: Checkpoint): Promise<void>;
}
