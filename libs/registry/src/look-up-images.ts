import { setMaxListeners } from 'node:events';
import type { ImageLookup, LookupResult, RemoteImage } from '@hostkeep/contracts';
import type { Account } from '@hostkeep/shell';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Credentials } from './auth-file';
import { EngineSettings } from './engine-settings';
import { HttpTransport } from './http-transport';
import { parseImageReference, splitTagged } from './image-reference';
import { LookupError, toLookupFailure } from './lookup-error';
import { once } from './once';
import type { PullSource } from './registries-conf';
import { RegistrySession } from './registry-session';
import { TagResolver } from './resolve-tag';

/** Counted for each registry, so that one that hangs cannot starve the others. */
const CONCURRENCY = 6;

/** Looks up each image with its account's settings. Resolves within `timeoutMs`, with one result for each image. */
export async function lookUpImages(
  accounts: Account[],
  images: ImageLookup[],
  timeoutMs: number,
): Promise<LookupResult[]> {
  const batch = new LookupBatch(accounts, images, AbortSignal.timeout(timeoutMs));
  try {
    return await Promise.all(images.map((image) => batch.lookUp(image)));
  } finally {
    batch.close();
  }
}

/** Shares settings, connections, tokens and manifests between the look-ups of one request. */
class LookupBatch {
  private readonly settings = new Map<string, Promise<EngineSettings>>();
  private readonly limits = new Map<string, LimitFunction>();
  private readonly sessions = new Map<string, RegistrySession>();
  private readonly resolvers = new Map<string, TagResolver>();

  constructor(
    private readonly accounts: Account[],
    private readonly images: ImageLookup[],
    private readonly signal: AbortSignal,
  ) {
    setMaxListeners(0, signal);
  }

  async lookUp(lookup: ImageLookup): Promise<LookupResult> {
    const limit = once(this.limits, splitTagged(lookup.reference).registry, () => pLimit(CONCURRENCY));
    try {
      return { image: await limit(() => this.trySources(lookup)) };
    } catch (error) {
      const timedOut = this.signal.aborted && !(error instanceof LookupError);
      return {
        failure: toLookupFailure(timedOut ? new LookupError('remote-timeout', 'The check ran out of time.') : error),
      };
    }
  }

  close(): void {
    for (const session of this.sessions.values()) session.close();
  }

  private async trySources(lookup: ImageLookup): Promise<RemoteImage> {
    this.signal.throwIfAborted();
    const reference = parseImageReference(lookup.reference);
    const tag = reference?.tag;
    if (!reference || !tag) throw new Error(`"${lookup.reference}" is not an image name with a tag.`);
    const settings = await once(this.settings, lookup.user, () => this.loadSettings(lookup.user));
    let lastError: unknown;
    for (const source of settings.sources(reference)) {
      try {
        return await this.resolver(settings, source, lookup).resolve(
          source.reference.tag ?? tag,
          lookup.platforms,
          lookup.known,
        );
      } catch (error) {
        lastError = error;
      }
    }
    throw lastError;
  }

  private loadSettings(user: string): Promise<EngineSettings> {
    const account = this.accounts.find(({ name }) => name === user);
    if (!account) throw new Error(`The user ${user} has no running session on this host.`);
    const authFiles = this.images.flatMap((image) => (image.user === user && image.auth_file) || []);
    return EngineSettings.load(account, authFiles);
  }

  private resolver(settings: EngineSettings, source: PullSource, lookup: ImageLookup): TagResolver {
    const { reference } = source;
    const insecure = source.insecure || !lookup.tls_verify;
    const sessionKey = `${lookup.user} ${reference.registry} ${insecure}`;
    const session = once(this.sessions, sessionKey, () => {
      const transport = new HttpTransport({
        tls: settings.tlsFiles(reference.registry),
        systemCertificates: () => settings.systemCertificates(),
        insecure,
        tunnel: this.accounts.find(({ name }) => name === lookup.user)?.tunnel,
        signal: this.signal,
      });
      return new RegistrySession(reference.registry, transport, insecure);
    });
    return once(this.resolvers, `${sessionKey} ${reference.repository} ${lookup.auth_file ?? ''}`, () => {
      let credentials: Promise<Credentials | null> | undefined;
      return new TagResolver(session, {
        name: reference.repository,
        credentials: () => (credentials ??= settings.credentials(reference, lookup.auth_file, this.signal)),
      });
    });
  }
}
