import { join } from 'node:path';
import * as v from 'valibot';
import { readTextIfPresent, writeJsonDurably } from './durable-file';

export const credentialSchema = v.object({ host_id: v.string(), token: v.string() });
export type Credential = v.InferOutput<typeof credentialSchema>;

export function credentialPath(dir: string): string {
  return join(dir, 'credential.json');
}

export async function loadCredential(dir: string): Promise<Credential | null> {
  const text = await readTextIfPresent(credentialPath(dir));
  if (text === null) return null;
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), credentialSchema), text);
  if (!parsed.success) throw new Error(`${credentialPath(dir)} is damaged. Enrol again, with --force.`);
  return parsed.output;
}

export function saveCredential(dir: string, credential: Credential): Promise<void> {
  return writeJsonDurably(credentialPath(dir), credential);
}
