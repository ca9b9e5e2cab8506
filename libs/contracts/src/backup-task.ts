// What the hub asks of a host about backups, and what it hears back.
import * as v from 'valibot';
import { ARTIFACT_FORMATS, type ArtifactFormat, BACKUP_ID, type BackupCommands, type Target } from './backup-job';
import { text } from './text';

/** `corrupt` and `missing` are findings about a snapshot. The others say why a target could not be used. */
export const STORAGE_ERROR_KINDS = ['config', 'auth', 'network', 'http', 'unknown', 'corrupt', 'missing'] as const;
export type StorageErrorKind = (typeof STORAGE_ERROR_KINDS)[number];

export const SNAPSHOT_DATA_PATH = '/agent/snapshot-data';
export const MAX_LISTED_PROBLEMS = 100;

export interface BackupSecrets {
  /** For S3, the access key and the secret key. */
  login?: { username: string; password: string };
  /** An age identity. */
  key?: string;
  /** With it, the snapshot is read through the hub, from the host that has it. */
  relay_token?: string;
}

export interface TargetTask {
  target: Target;
  secrets?: BackupSecrets;
}

export interface JobTask extends TargetTask {
  job_id: string;
}

export interface SnapshotTask extends JobTask {
  run_id: string;
  /** The SHA-256 that the index has for manifest.json. */
  manifest_hash?: string;
}

export interface BackupTask extends SnapshotTask {
  paths: string[];
  exclude: string[];
  format: ArtifactFormat;
  split_bytes?: number;
  /** The public half of an age key. */
  recipient?: string;
  commands?: BackupCommands;
  /** The index has snapshots on this target, so the job's folder must be there already. */
  has_snapshots: boolean;
  /** The size of the last one, for the progress bar. */
  expected_bytes: number;
}

export interface RestoreTask extends SnapshotTask {
  dest_dir: string;
  paths: string[];
  overwrite: boolean;
}

export interface BrowseTask extends SnapshotTask {
  path: string;
  offset: number;
  limit: number;
}

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const unixSeconds = v.pipe(count, v.maxValue(253_402_300_799));
const backupId = v.pipe(v.string(), v.regex(BACKUP_ID));

export const PROBLEM_KINDS = ['changed', 'unreadable', 'vanished', 'skipped'] as const;
export const fileProblemSchema = v.object({ path: text(1_000), kind: v.picklist(PROBLEM_KINDS), message: text(300) });
export type FileProblem = v.InferOutput<typeof fileProblemSchema>;

export const sourceStatsSchema = v.object({ path: text(4_096), files: count, bytes: count });
export type SourceStats = v.InferOutput<typeof sourceStatsSchema>;

/** What the index takes from a manifest. */
export const snapshotFactsSchema = v.object({
  run_id: backupId,
  started_at: unixSeconds,
  ended_at: unixSeconds,
  format: v.picklist(ARTIFACT_FORMATS),
  manifest_hash: text(64),
  recipient: v.nullable(text(100)),
  source_files: v.nullable(count),
  source_dirs: v.nullable(count),
  source_bytes: v.nullable(count),
  transfer_bytes: count,
  problem_count: count,
  sources: v.pipe(v.array(sourceStatsSchema), v.maxLength(100)),
});
export type SnapshotFacts = v.InferOutput<typeof snapshotFactsSchema>;

export const backupResultSchema = v.object({
  snapshot: snapshotFactsSchema,
  problems: v.pipe(v.array(fileProblemSchema), v.maxLength(MAX_LISTED_PROBLEMS)),
  after_command_error: v.optional(text(4_000)),
});
export type BackupResult = v.InferOutput<typeof backupResultSchema>;

export const deleteResultSchema = v.variant('state', [
  v.object({ state: v.picklist(['deleted', 'missing']) }),
  // What was taken for leftovers is a whole snapshot, and was left alone.
  v.object({ state: v.literal('complete'), snapshot: snapshotFactsSchema }),
]);
export type DeleteResult = v.InferOutput<typeof deleteResultSchema>;

/** A folder that a scan saw. It has no `snapshot` if it is not a whole one. */
export const scanFindingSchema = v.object({
  run_id: backupId,
  snapshot: v.optional(snapshotFactsSchema),
});
export type ScanFinding = v.InferOutput<typeof scanFindingSchema>;

export const ENTRY_KINDS = ['file', 'dir', 'symlink', 'hardlink'] as const;
export type EntryKind = (typeof ENTRY_KINDS)[number];

export const entryPageSchema = v.object({
  items: v.pipe(
    v.array(
      v.object({
        path: v.string(),
        kind: v.picklist(ENTRY_KINDS),
        size: count,
        mode: v.nullable(count),
        mtime: v.nullable(v.number()),
        link: v.nullable(v.string()),
      }),
    ),
    v.maxLength(200),
  ),
  has_more: v.boolean(),
});
export type EntryPage = v.InferOutput<typeof entryPageSchema>;

export const BACKUP_QUERIES = {
  target_test: { family: 'backup', request: v.custom<TargetTask>(isObject), reply: v.object({}) },
  snapshot_entries: { family: 'backup', request: v.custom<BrowseTask>(isObject), reply: entryPageSchema },
  /** A scan can find more than one frame holds, so the hub fetches the findings piece by piece. */
  scan_findings: {
    family: 'backup',
    request: v.object({ operation_id: backupId, offset: count }),
    reply: v.object({ findings: v.array(scanFindingSchema), next_offset: v.nullable(count) }),
  },
  /** For a restore to another host. Null says that there is no such file. */
  snapshot_read: {
    family: 'backup',
    request: v.object({ base_dir: v.string(), job_id: backupId, run_id: backupId, name: v.string(), offset: count }),
    reply: v.object({ base64: v.nullable(v.string()), is_last: v.boolean() }),
  },
} as const;

function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null;
}
