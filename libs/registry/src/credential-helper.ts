import { COMMAND_NOT_FOUND, type Shell } from '@hostkeep/shell';
import * as v from 'valibot';
import type { Credentials } from './auth-file';
import { DOCKER_HUB } from './image-reference';
import { LookupError } from './lookup-error';

const replySchema = v.pipe(v.string(), v.parseJson(), v.object({ Username: v.string(), Secret: v.string() }));

/** Asks `docker-credential-<helper>`. What the helper prints never goes into an error: it may be the secret. */
export async function askCredentialHelper(
  shell: Shell,
  helper: string,
  registry: string,
  signal: AbortSignal,
): Promise<Credentials | null> {
  const program = `docker-credential-${helper}`;
  const fail = (why: string): LookupError =>
    new LookupError('registry-config-invalid', `The credential helper ${program} ${why}.`);
  if (!/^[\w.-]+$/.test(helper)) throw fail('has an invalid name');

  // Podman stores Docker Hub under its name, and Docker under a URL.
  for (const server of registry === DOCKER_HUB ? [registry, 'https://index.docker.io/v1/'] : [registry]) {
    const { code, stdout, stderr } = await shell.run([program, 'get'], { stdin: server, signal });
    if (code === COMMAND_NOT_FOUND) throw fail('is not installed');
    if (/credentials not found/i.test(stdout + stderr)) continue;
    const reply = v.safeParse(replySchema, stdout);
    if (code !== 0 || !reply.success) throw fail(`failed for ${registry} (exit code ${code})`);
    const { Username: username, Secret: secret } = reply.output;
    if (username === '<token>') return { username: '', password: '', identityToken: secret };
    if (secret) return { username, password: secret };
  }
  return null;
}
