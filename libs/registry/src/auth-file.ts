import * as v from 'valibot';
import { canonicalRegistry, type ImageReference } from './image-reference';
import { LookupError } from './lookup-error';

export interface Credentials {
  username: string;
  password: string;
  /** An OAuth refresh token, which takes the password's place. */
  identityToken?: string;
}

/** Either the credentials, or the name of the helper program that has them. */
export type AuthFileAnswer = { credentials: Credentials } | { helper: string };

const optionalText = v.nullish(v.string(), '');
const entrySchema = v.pipe(
  v.record(v.string(), v.unknown()),
  v.transform(lowerCaseKeys),
  v.object({ auth: optionalText, username: optionalText, password: optionalText, identitytoken: optionalText }),
);
const fileSchema = v.pipe(
  v.record(v.string(), v.unknown()),
  v.transform(lowerCaseKeys),
  v.object({
    auths: v.nullish(v.record(v.string(), entrySchema), {}),
    credhelpers: v.nullish(v.record(v.string(), v.string()), {}),
    credsstore: optionalText,
  }),
);

/** What one containers-auth.json(5) or Docker config file says about an image. */
export function readAuthFile(path: string, text: string, reference: ImageReference): AuthFileAnswer | null {
  if (text.trim() === '') return null;
  const file = parseFile(path, text);
  const helper = findByKey(file.credhelpers, reference.registry);
  if (helper) return { helper };

  // From the whole repository down to the bare registry: the most specific key wins.
  const scope = [reference.registry, ...reference.repository.split('/')];
  for (; scope.length > 0; scope.pop()) {
    const entry = findByKey(file.auths, scope.join('/'));
    const credentials = entry && toCredentials(entry);
    if (credentials) return { credentials };
  }
  return file.credsstore ? { helper: file.credsstore } : null;
}

function parseFile(path: string, text: string): v.InferOutput<typeof fileSchema> {
  try {
    const json: unknown = JSON.parse(text);
    return v.parse(fileSchema, path.endsWith('/.dockercfg') ? { auths: json } : json);
  } catch {
    // The parser's own message quotes the file, and so the password.
    throw new LookupError('registry-config-invalid', `${path} is not a valid auth file. Run "podman login" again.`);
  }
}

function toCredentials(entry: v.InferOutput<typeof entrySchema>): Credentials | null {
  const [username = '', ...password] = entry.auth
    ? Buffer.from(entry.auth, 'base64').toString().split(':')
    : [entry.username, entry.password];
  if (!username && !entry.identitytoken) return null;
  // "echo user:password | base64" leaves a line end behind.
  return {
    username,
    password: password.join(':').replace(/[\0\r\n]+$/, ''),
    identityToken: entry.identitytoken || undefined,
  };
}

function findByKey<Value>(entries: Record<string, Value>, scope: string): Value | undefined {
  if (Object.hasOwn(entries, scope)) return entries[scope];
  return Object.entries(entries).find(([key]) => normaliseKey(key) === scope)?.[1];
}

/** A key written as a URL, such as https://index.docker.io/v1/, stands for its whole registry. */
function normaliseKey(key: string): string {
  const trimmed = key.trim();
  const [host = '', ...path] = trimmed.replace(/^https?:\/\//i, '').split('/');
  return [canonicalRegistry(host), ...(/^https?:\/\//i.test(trimmed) ? [] : path.filter(Boolean))].join('/');
}

/** The engines match field names in any letter case. */
function lowerCaseKeys(object: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key.trim().toLowerCase(), value]));
}
