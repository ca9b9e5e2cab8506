import type { BackupTarget, CreateJobDto, JobDto, JobSpecFormat } from '@hostkeep/api-client';

/** A job as its form holds it: flat, and with the fields of every kind of target. */
export interface JobDraft {
  name: string;
  nodeId: string;
  paths: string;
  exclude: string;
  schedule: string;
  timezone: string;
  type: BackupTarget['type'];
  baseDir: string;
  baseUrl: string;
  endpoint: string;
  bucket: string;
  prefix: string;
  region: string;
  isPathStyle: boolean;
  secret: string;
  format: JobSpecFormat;
  key: string;
  before: string;
  after: string;
}

export function draftOf(job: JobDto | undefined, nodeId: string): JobDraft {
  const { source, target, format = 'archive_v1', encryption, commands } = job?.spec ?? {};
  const s3 = target?.type === 's3' ? target : undefined;
  return {
    name: job?.name ?? '',
    nodeId: job?.node_id ?? nodeId,
    paths: source?.paths.join('\n') ?? '',
    exclude: source?.exclude?.join('\n') ?? '',
    schedule: job ? (job.schedule ?? '') : '0 3 * * *',
    timezone: job?.schedule_timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone,
    type: target?.type ?? 'local_dir',
    baseDir: target?.type === 'local_dir' ? target.base_dir : '',
    baseUrl: target?.type === 'webdav' ? target.base_url : '',
    endpoint: s3?.endpoint ?? '',
    bucket: s3?.bucket ?? '',
    prefix: s3?.prefix ?? '',
    region: s3?.region ?? '',
    isPathStyle: s3?.path_style ?? true,
    secret: target && target.type !== 'local_dir' ? target.secret_name : '',
    format,
    key: encryption?.secret_name ?? '',
    before: commands?.before ?? '',
    after: commands?.after ?? '',
  };
}

export function targetOf({
  type,
  baseDir,
  baseUrl,
  endpoint,
  bucket,
  prefix,
  region,
  isPathStyle,
  secret,
}: JobDraft): BackupTarget {
  if (type === 'local_dir') return { type, base_dir: baseDir };
  if (type === 'webdav') return { type, base_url: baseUrl, secret_name: secret };
  return {
    type,
    endpoint,
    bucket,
    prefix: prefix.trim() || undefined,
    region: region.trim() || undefined,
    path_style: isPathStyle,
    secret_name: secret,
  };
}

/** What the form has no field for stays as it is in `job`. */
export function bodyOf(draft: JobDraft, job: JobDto | undefined): CreateJobDto {
  const lines = (text: string): string[] => text.split('\n').flatMap((line) => line.trim() || []);
  const { before, after, format, key } = draft;
  return {
    name: draft.name,
    node_id: draft.nodeId,
    schedule: draft.schedule.trim() || null,
    schedule_timezone: draft.timezone,
    spec: {
      v: 1,
      type: 'filesystem',
      source: { paths: lines(draft.paths), exclude: lines(draft.exclude) },
      target: targetOf(draft),
      format,
      split_bytes: job?.spec.split_bytes,
      encryption: key && format === 'archive_v1' ? { type: 'age', secret_name: key } : null,
      commands: before.trim() || after.trim() ? { ...job?.spec.commands, before, after } : undefined,
    },
  };
}
