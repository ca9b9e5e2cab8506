import { join } from 'node:path';
import { readTextIfPresent, writeJsonDurably } from '@hostkeep/shell';
import * as v from 'valibot';

export const credentialSchema = v.object({ host_id: v.string(), token: v.string() });
export type Credential = v.InferOutput<typeof credentialSchema>;

export function credentialPath(dir: string): string {
  return join(dir, 'credential.json');
}

export async function requireCredential(dir: string): Promise<Credential> {
  const text = await readTextIfPresent(credentialPath(dir));
  if (text === null)
    throw new Error(`This host is not enrolled in ${dir}. Run "hostkeep-agent enroll --hub URL --token TOKEN" first.`);
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), credentialSchema), text);
  if (!parsed.success) throw new Error(`${credentialPath(dir)} is damaged. Enrol again, with --force.`);
  return parsed.output;
}

export function saveCredential(dir: string, credential: Credential): Promise<void> {
  return writeJsonDurably(credentialPath(dir), credential);
}
