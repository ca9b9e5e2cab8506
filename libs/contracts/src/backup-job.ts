import * as v from 'valibot';
import { retentionPolicySchema } from './retention-policy';

export const ARTIFACT_FORMATS = ['archive_v1', 'raw_tree_v1'] as const;
export type ArtifactFormat = (typeof ARTIFACT_FORMATS)[number];
export const TARGET_TYPES = ['local_dir', 'webdav', 's3'] as const;

/** Of a job or a run. It is a folder's name on the target. */
export const BACKUP_ID = /^[A-Za-z0-9][\w-]{0,63}$/;
export const SECRET_NAME = /^[A-Za-z0-9][\w.-]{0,63}$/;

const PATH_RULE = 'must be an absolute path of at most 4096 characters, without ".."';
const ADDRESS_RULE = 'must be an http:// or https:// address without a login or a query';
const SPLIT_RULE = 'must be a whole number from 65536 to 67108864';

/** Without `.`, doubled slashes or a slash at the end. */
export function tidyPath(path: string): string {
  return path
    .split('/')
    .filter((part) => part !== '' && part !== '.')
    .join('/');
}

export const absolutePathSchema = v.pipe(
  v.string(PATH_RULE),
  v.trim(),
  v.maxLength(4_096, PATH_RULE),
  v.check((path) => path.startsWith('/') && !path.split('/').includes('..'), PATH_RULE),
  v.transform((path) => `/${tidyPath(path)}`),
);

const address = v.pipe(
  v.string(ADDRESS_RULE),
  v.trim(),
  v.maxLength(2_000, ADDRESS_RULE),
  v.check((url) => /^https?:\/\/[^/@?#]+(\/[^?#]*)?$/i.test(url) && URL.canParse(url), ADDRESS_RULE),
  v.transform((url) => new URL(url).href.replace(/\/+$/, '')),
);

function matching(pattern: RegExp, rule: string): v.GenericSchema<string> {
  return v.pipe(v.string(rule), v.trim(), v.regex(pattern, rule));
}

const secretName = matching(SECRET_NAME, "must be the name of one of the host's secrets");

export const targetSchema = v.variant(
  'type',
  [
    v.strictObject({ type: v.literal('local_dir'), base_dir: absolutePathSchema }),
    v.strictObject({ type: v.literal('webdav'), base_url: address, secret_name: secretName }),
    v.strictObject({
      type: v.literal('s3'),
      endpoint: address,
      bucket: matching(/^[\w][\w.-]{1,254}$/, "must be a bucket's name"),
      prefix: v.optional(
        v.pipe(
          v.string(),
          v.trim(),
          v.maxLength(100, 'must have at most 100 characters'),
          v.check((prefix) => !prefix.split('/').includes('..'), 'must not contain ".."'),
          v.transform(tidyPath),
        ),
      ),
      region: v.optional(matching(/^[\w-]{1,50}$/, 'must be a region such as us-east-1')),
      path_style: v.optional(v.boolean('must be true or false')),
      secret_name: secretName,
    }),
  ],
  `must be one of ${TARGET_TYPES.join(', ')}`,
);
export type Target = v.InferOutput<typeof targetSchema>;

const command = v.optional(v.pipe(v.string(), v.trim(), v.maxLength(4_000, 'must have at most 4000 characters')));

export const backupCommandsSchema = v.strictObject({
  before: command,
  after: command,
  timeout_seconds: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(86_400))),
});
export type BackupCommands = v.InferOutput<typeof backupCommandsSchema>;

export const jobSpecSchema = v.pipe(
  v.strictObject({
    v: v.literal(1, 'must be 1'),
    type: v.literal('filesystem', 'must be "filesystem"'),
    source: v.strictObject({
      paths: v.pipe(
        v.array(absolutePathSchema, 'must be a list of paths'),
        v.minLength(1, 'must name at least one path'),
        v.maxLength(100, 'must name at most 100 paths'),
      ),
      exclude: v.optional(
        v.pipe(
          v.array(matching(/^.{1,500}$/, 'must be a pattern of 1 to 500 characters'), 'must be a list of patterns'),
          v.maxLength(200, 'must have at most 200 patterns'),
        ),
      ),
    }),
    format: v.optional(v.picklist(ARTIFACT_FORMATS, `must be one of ${ARTIFACT_FORMATS.join(', ')}`), 'archive_v1'),
    split_bytes: v.optional(
      v.pipe(
        v.number(SPLIT_RULE),
        v.integer(SPLIT_RULE),
        v.minValue(65_536, SPLIT_RULE),
        v.maxValue(67_108_864, SPLIT_RULE),
      ),
    ),
    encryption: v.nullish(v.strictObject({ type: v.literal('age', 'must be "age"'), secret_name: secretName })),
    target: targetSchema,
    commands: v.optional(backupCommandsSchema),
    retention: v.nullish(retentionPolicySchema),
  }),
  v.forward(
    v.check((spec) => !spec.encryption || spec.format === 'archive_v1', 'needs the format archive_v1'),
    ['encryption'],
  ),
  v.forward(
    v.check(
      ({ source, target }) =>
        target.type !== 'local_dir' || !source.paths.some((path) => isWithin(path, target.base_dir)),
      "must not lie in the target's folder",
    ),
    ['source', 'paths'],
  ),
);
export type JobSpec = v.InferOutput<typeof jobSpecSchema>;

/** True also for the folder itself. Both are tidy. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || folder === '' || path.startsWith(folder === '/' ? folder : `${folder}/`);
}

export function describeTarget(target: Target): string {
  if (target.type === 'local_dir') return target.base_dir;
  return target.type === 'webdav' ? target.base_url : `s3://${tidyPath(`${target.bucket}/${target.prefix ?? ''}`)}`;
}
