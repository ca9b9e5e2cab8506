import { type Target, targetSchema } from '@hostkeep/contracts';
import * as v from 'valibot';

export interface S3Settings {
  target: Extract<Target, { type: 's3' }>;
  login: { username: string; password: string };
}

const REQUIRED = ['ENDPOINT', 'BUCKET', 'ACCESS_KEY_ID', 'SECRET_ACCESS_KEY'];

/** `text` reads HOSTKEEP_S3_<name>. Null if none is set. */
export function readS3Settings(text: (name: string) => string | null): S3Settings | null {
  if (![...REQUIRED, 'REGION', 'PREFIX'].some(text)) return null;
  const missing = REQUIRED.find((name) => !text(name));
  if (missing) throw new Error(`HOSTKEEP_S3_${missing} must be set, since other HOSTKEEP_S3_ variables are.`);
  const style = text('PATH_STYLE')?.toLowerCase() ?? 'true';
  if (style !== 'true' && style !== 'false') throw new Error('HOSTKEEP_S3_PATH_STYLE must be true or false.');
  const parsed = v.safeParse(targetSchema, {
    type: 's3',
    endpoint: text('ENDPOINT'),
    bucket: text('BUCKET'),
    prefix: text('PREFIX') ?? undefined,
    region: text('REGION') ?? undefined,
    path_style: style === 'true',
    secret_name: 'settings',
  });
  if (!parsed.success)
    throw new Error(`HOSTKEEP_S3_${v.getDotPath(parsed.issues[0])?.toUpperCase() ?? ''} ${parsed.issues[0].message}.`);
  return {
    target: parsed.output as S3Settings['target'],
    login: { username: text('ACCESS_KEY_ID') ?? '', password: text('SECRET_ACCESS_KEY') ?? '' },
  };
}
