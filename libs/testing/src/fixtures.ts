import { createHash } from 'node:crypto';
import type { DeployedService, RemoteImage, ServiceFacts } from '@hostkeep/contracts';

export function digestOf(content: string | Buffer) {
  return `sha256:${createHash('sha256').update(content).digest('hex')}`;
}

/** The registry's side of an image that tests know by one word. */
export function remoteImage(build: string, platforms = ['linux/amd64']): RemoteImage {
  const image = (platform: string) => ({
    manifest_digest: digestOf(`manifest ${build} ${platform}`),
    config_digest: digestOf(`config ${build} ${platform}`),
  });
  return {
    digest: digestOf(`index ${build}`),
    platforms: Object.fromEntries(platforms.map((platform) => [platform, image(platform)])),
  };
}

/** The host's side of the same image. */
export function runningImage(build: string, platform = 'linux/amd64') {
  const { manifest_digest: digest, config_digest: id } = remoteImage(build, [platform]).platforms[platform]!;
  return { image_id: id, digest, digests: [digest], version: build, source_url: 'https://git.example.com/team/app' };
}

export function serviceFacts(
  slug: string,
  reference: string | null,
  build: string | null,
  overrides: Partial<ServiceFacts> = {},
): ServiceFacts {
  return {
    user: 'root',
    unit: `${slug}.service`,
    rootless: false,
    source: 'discovered',
    quadlet_path: `/etc/containers/systemd/${slug}.container`,
    image: reference,
    image_kind: reference ? 'registry' : null,
    reference,
    auth_file: null,
    tls_verify: true,
    pulls_on_start: false,
    is_auto_update: false,
    is_oneshot: false,
    state: build ? 'active' : 'inactive',
    problem: build ? null : 'container-not-found',
    running: build ? runningImage(build) : null,
    ...overrides,
  };
}

export function deployReport(slug: string, outcome: DeployedService['outcome'], build: string): DeployedService {
  const { image_id: id, digest } = runningImage(build);
  return {
    user: 'root',
    unit: `${slug}.service`,
    outcome,
    message: `${slug} ended as ${outcome}.`,
    pulled: true,
    from_image_id: null,
    to_image_id: id,
    to_digest: digest,
    image_failed: outcome === 'rolled_back',
  };
}
