import { createHash } from 'node:crypto';
import { digestSchema, type PlatformImage, type RemoteImage } from '@hostkeep/contracts';
import * as v from 'valibot';
import type { HttpReply } from './http-transport';
import { LookupError } from './lookup-error';
import { once } from './once';
import { pickForPlatform } from './platform';
import type { RegistrySession, Repository } from './registry-session';

const platformSchema = v.object({ os: v.string(), architecture: v.string(), variant: v.optional(v.string()) });
const manifestSchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.union([
    v.object({ manifests: v.array(v.object({ digest: digestSchema, platform: v.optional(platformSchema) })) }),
    v.object({ config: v.object({ digest: digestSchema }) }),
  ]),
);
type Manifest = v.InferOutput<typeof manifestSchema>;
const MAX_INDEX_DEPTH = 3;

/** Finds what the tags of one repository point to. It reads manifests only, never a blob. */
export class TagResolver {
  private readonly manifests = new Map<string, Promise<Manifest>>();

  constructor(
    private readonly session: RegistrySession,
    private readonly repository: Repository,
  ) {}

  async resolve(tag: string, platforms: string[], known: RemoteImage | null): Promise<RemoteImage> {
    const digest = await this.digestOf(tag);
    const image: RemoteImage = { digest, platforms: known?.digest === digest ? { ...known.platforms } : {} };
    for (const platform of platforms) {
      if (!(platform in image.platforms)) image.platforms[platform] = await this.imageFor(digest, platform, 0);
    }
    return image;
  }

  private async digestOf(tag: string): Promise<string> {
    const head = await this.session.manifest('HEAD', this.repository, tag);
    const header = head.headers['docker-content-digest'];
    if (head.status === 200 && v.is(digestSchema, header)) return header;
    // Only a registry that lacks HEAD or the digest header gets a GET, which some registries count as a pull.
    if (![405, 501].includes(head.status)) this.expectOk(head, tag);
    const body = this.expectOk(await this.session.manifest('GET', this.repository, tag), tag);
    const digest = hashOf(body, 'sha256');
    this.manifests.set(digest, Promise.resolve(this.parse(body)));
    return digest;
  }

  private async imageFor(digest: string, platform: string, depth: number): Promise<PlatformImage | null> {
    const manifest = await once(this.manifests, digest, () => this.fetch(digest));
    if ('config' in manifest) return { manifest_digest: digest, config_digest: manifest.config.digest };
    if (depth === MAX_INDEX_DEPTH)
      throw new LookupError('manifest-unsupported', 'Indexes are nested more than 3 deep.');
    const entry = pickForPlatform(manifest.manifests, platform);
    return entry ? this.imageFor(entry.digest, platform, depth + 1) : null;
  }

  private async fetch(digest: string): Promise<Manifest> {
    const body = this.expectOk(await this.session.manifest('GET', this.repository, digest), digest);
    const manifest = this.parse(body);
    if (hashOf(body, digest.slice(0, digest.indexOf(':'))) !== digest) {
      throw new LookupError('registry-error', `The registry sent a manifest that does not match ${digest}.`);
    }
    return manifest;
  }

  private parse(body: Buffer): Manifest {
    const parsed = v.safeParse(manifestSchema, body.toString());
    if (parsed.success) return parsed.output;
    throw new LookupError('manifest-unsupported', `${this.repository.name} has no OCI or Docker schema 2 manifest.`);
  }

  private expectOk({ status, body }: HttpReply, name: string): Buffer {
    if (status === 200) return body;
    if (status === 404)
      throw new LookupError('tag-not-found', `The registry has no "${name}" in ${this.repository.name}.`);
    throw new LookupError('registry-error', `The registry answered HTTP ${status} for ${this.repository.name}.`);
  }
}

function hashOf(body: Buffer, algorithm: string): string {
  return `${algorithm}:${createHash(algorithm).update(body).digest('hex')}`;
}
