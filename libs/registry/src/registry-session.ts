import * as v from 'valibot';
import { type Challenge, parseChallenge } from './auth-challenge';
import type { Credentials } from './auth-file';
import type { HttpReply, HttpRequest, HttpTransport } from './http-transport';
import { DOCKER_HUB } from './image-reference';
import { LookupError } from './lookup-error';
import { once } from './once';

// With fewer of these, a registry answers 404 for an index, or converts the manifest and so changes its digest.
const MANIFEST_TYPES = [
  'application/vnd.oci.image.index.v1+json',
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.docker.distribution.manifest.list.v2+json',
  'application/vnd.docker.distribution.manifest.v2+json',
].join(', ');
const DEFAULT_RETRY_SECONDS = 60;
const MAX_RETRY_SECONDS = 86_400;

const tokenSchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ token: v.nullish(v.string()), access_token: v.nullish(v.string()) }),
);

export interface Repository {
  name: string;
  /** Called only if the registry asks for them. */
  credentials: () => Promise<Credentials | null>;
}

interface Endpoint {
  origin: string;
  challenge: Challenge | null;
}

/** Authenticated requests to one registry, for the length of one batch of look-ups. */
export class RegistrySession {
  private endpoint?: Promise<Endpoint>;
  private readonly tokens = new Map<string, Promise<string>>();
  private rateLimit?: LookupError;

  constructor(
    private readonly registry: string,
    private readonly transport: HttpTransport,
    private readonly insecure: boolean,
  ) {}

  /** Refusals and rate limits are thrown. Any other status is the caller's to judge. */
  async manifest(method: 'GET' | 'HEAD', repository: Repository, tagOrDigest: string): Promise<HttpReply> {
    const endpoint = await (this.endpoint ??= this.discover());
    const url = new URL(`/v2/${repository.name}/manifests/${tagOrDigest}`, endpoint.origin);
    const attempt = async (challenge: Challenge | null): Promise<HttpReply> => {
      const authorization = challenge && (await this.authorize(challenge, repository));
      return this.send({ method, url, headers: { accept: MANIFEST_TYPES, ...(authorization && { authorization }) } });
    };

    let reply = await attempt(endpoint.challenge);
    // Some registries leave /v2/ open, or name another token service for each repository.
    const challenge = reply.status === 401 ? parseChallenge(reply.headers['www-authenticate']) : null;
    if (challenge && challenge.params.realm !== endpoint.challenge?.params.realm) reply = await attempt(challenge);
    if (reply.status === 401 || reply.status === 403) throw await this.refusal(repository);
    return reply;
  }

  close(): void {
    this.transport.close();
  }

  /** Learns the scheme and the challenge once, so that no look-up begins with a 401. */
  private async discover(): Promise<Endpoint> {
    const host = this.registry === DOCKER_HUB ? 'registry-1.docker.io' : this.registry;
    const ping = async (origin: string): Promise<Endpoint> => {
      const reply = await this.send({ method: 'GET', url: new URL('/v2/', origin) });
      return { origin, challenge: reply.status === 401 ? parseChallenge(reply.headers['www-authenticate']) : null };
    };
    return ping(`https://${host}`).catch((error: unknown) => {
      if (!this.insecure) throw error;
      return ping(`http://${host}`);
    });
  }

  private async authorize(challenge: Challenge, repository: Repository): Promise<string | null> {
    const credentials = await repository.credentials();
    if (challenge.scheme === 'basic') return credentials && basic(credentials);
    const key = JSON.stringify([challenge.params.realm, repository.name, credentials]);
    return `Bearer ${await once(this.tokens, key, () => this.fetchToken(challenge, repository, credentials))}`;
  }

  private async fetchToken(
    { params }: Challenge,
    repository: Repository,
    credentials: Credentials | null,
  ): Promise<string> {
    const { realm = '', service } = params;
    if (!URL.canParse(realm)) throw new LookupError('registry-error', `${this.registry} names no valid token service.`);
    const url = new URL(realm);
    const query = { ...(service && { service }), scope: `repository:${repository.name}:pull` };

    let reply: HttpReply;
    if (credentials?.identityToken) {
      const form = {
        ...query,
        grant_type: 'refresh_token',
        refresh_token: credentials.identityToken,
        client_id: 'hostkeep',
      };
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      reply = await this.send({ method: 'POST', url, headers, body: new URLSearchParams(form).toString() });
    } else {
      for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
      reply = await this.send({
        method: 'GET',
        url,
        headers: credentials ? { authorization: basic(credentials) } : {},
      });
    }

    if ([400, 401, 403].includes(reply.status)) throw await this.refusal(repository);
    const parsed = v.safeParse(tokenSchema, reply.body.toString());
    const token = reply.status === 200 && parsed.success && (parsed.output.token || parsed.output.access_token);
    if (!token) throw new LookupError('registry-error', `${url.host} gave no token (HTTP ${reply.status}).`);
    return token;
  }

  /** After a 429 the registry gets no further request from this session. */
  private async send(request: HttpRequest): Promise<HttpReply> {
    if (this.rateLimit) throw this.rateLimit;
    const reply = await this.transport.send(request);
    const retryAfter = reply.headers['retry-after'];
    if (reply.status !== 429 && !(reply.status === 503 && retryAfter)) return reply;
    const seconds = retrySeconds(retryAfter, Date.now());
    this.rateLimit = new LookupError(
      'registry-rate-limited',
      `${this.registry} asked for a pause of ${seconds} s.`,
      seconds,
    );
    throw this.rateLimit;
  }

  private async refusal(repository: Repository): Promise<LookupError> {
    // Without --authfile the login is lost at the next boot, and root's is not even seen by a system unit.
    const remedy = `Run "podman login --authfile ~/.config/containers/auth.json ${this.registry}" on the host, as the user who runs the service.`;
    return (await repository.credentials())
      ? new LookupError(
          'registry-auth-failed',
          `${this.registry} refused the stored credentials for ${repository.name}. ${remedy}`,
        )
      : new LookupError(
          'registry-auth-missing',
          `${this.registry} wants credentials for ${repository.name}, or has no such image. ${remedy}`,
        );
  }
}

function basic({ username, password }: Credentials): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** Retry-After is a number of seconds or a date. */
function retrySeconds(header: string | undefined, now: number): number {
  const seconds = /^\d+$/.test(header ?? '') ? Number(header) : Math.ceil((Date.parse(header ?? '') - now) / 1000);
  return Number.isNaN(seconds) ? DEFAULT_RETRY_SECONDS : Math.min(Math.max(seconds, 1), MAX_RETRY_SECONDS);
}
