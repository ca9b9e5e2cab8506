import { ARTIFACT_FORMATS, type SnapshotFacts, sourceStatsSchema } from '@hostkeep/contracts';
import { decodeText } from '@hostkeep/shell';
import * as v from 'valibot';
import { corrupt, Refusal } from '../storage-error';

export const MANIFEST = 'manifest.json';
export const COMPLETE = 'complete.json';
export const INDEX = 'entries.jsonl.zst';
export const PART = /^payload\.part\d{6}$/;
export const DATA_FOLDER = 'data';
export const OTHER_FOLDER = 'other';

export const MAX_PARTS = 200_000;
export const MAX_MANIFEST_BYTES = 64 * 1024 * 1024;

export function partName(number: number): string {
  return `payload.part${String(number).padStart(6, '0')}`;
}

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const time = v.pipe(
  v.string(),
  v.check((text) => Date.parse(text) >= 0 && Date.parse(text) < Date.UTC(10_000, 0)),
);

const manifestSchema = v.object({
  format_version: v.literal(1),
  job_id: v.string(),
  run_id: v.string(),
  started_at: time,
  ended_at: time,
  pipeline: v.object({
    format: v.picklist(ARTIFACT_FORMATS),
    tar: v.nullish(v.string()),
    compression: v.nullish(v.string()),
    encryption: v.nullish(v.string()),
    split_bytes: v.nullish(count),
    recipient: v.optional(v.string()),
  }),
  artifacts: v.array(
    v.object({ name: v.pipe(v.string(), v.regex(PART)), size: count, hash_alg: v.string(), hash: v.string() }),
  ),
  entry_index: v.object({
    name: v.picklist([INDEX, `${INDEX}.age`]),
    count,
    size: v.optional(count),
    hash_alg: v.optional(v.string()),
    hash: v.optional(v.string()),
  }),
  stats: v.optional(
    v.object({
      files: count,
      dirs: count,
      bytes: count,
      problems: count,
      sources: v.pipe(v.array(sourceStatsSchema), v.maxLength(100)),
      /** Files that ended early or failed while they were read, by their numbers among the entries, from 0. */
      incomplete: v.array(count),
    }),
  ),
});
export type Manifest = v.InferOutput<typeof manifestSchema>;

/** Null unless it is JSON that names a job and a run. */
export function ownerOf(bytes: Buffer): { job_id: string; run_id: string; format_version?: unknown } | null {
  const owner = v.looseObject({ job_id: v.string(), run_id: v.string() });
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), owner), decodeText(bytes));
  return parsed.success ? parsed.output : null;
}

export function parseManifest(
  bytes: Buffer,
  { job_id: jobId, run_id: runId }: Pick<Manifest, 'job_id' | 'run_id'>,
): Manifest {
  const json = ownerOf(bytes);
  if (typeof json?.format_version === 'number' && json.format_version > 1)
    throw new Refusal('newer_format', 'The snapshot was made by a newer Hostkeep. Update the agent.');
  const parsed = v.safeParse(manifestSchema, json);
  if (!parsed.success) throw corrupt(`${MANIFEST} is not valid at "${v.getDotPath(parsed.issues[0]) ?? ''}"`);
  if (parsed.output.job_id !== jobId || parsed.output.run_id !== runId)
    throw corrupt(`${MANIFEST} is that of another job or run`);
  return parsed.output;
}

export function factsOf(manifest: Manifest, hash: string): SnapshotFacts {
  const { stats, pipeline, artifacts, entry_index: index } = manifest;
  const payload =
    pipeline.format === 'raw_tree_v1' ? (stats?.bytes ?? 0) : artifacts.reduce((sum, { size }) => sum + size, 0);
  return {
    run_id: manifest.run_id,
    started_at: Math.floor(Date.parse(manifest.started_at) / 1000),
    ended_at: Math.floor(Date.parse(manifest.ended_at) / 1000),
    format: pipeline.format,
    manifest_hash: hash,
    recipient: pipeline.recipient ?? null,
    source_files: stats?.files ?? null,
    source_dirs: stats?.dirs ?? null,
    source_bytes: stats?.bytes ?? null,
    transfer_bytes: payload + (index.size ?? 0),
    problem_count: stats?.problems ?? 0,
    sources: stats?.sources ?? [],
  };
}
