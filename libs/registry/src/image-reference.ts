export const DOCKER_HUB = 'docker.io';
const DOCKER_HUB_ALIASES = ['index.docker.io', 'registry-1.docker.io'];

const HOST = /^([a-z0-9]([a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:]+\])(:\d{1,5})?$/;
const PATH_COMPONENT = /^[a-z0-9]+(([._]|__|-+)[a-z0-9]+)*$/;
const TAG = /^\w[\w.-]{0,127}$/;
const DIGEST = /^sha(256:[0-9a-f]{64}|512:[0-9a-f]{128})$/;
const MAX_NAME_LENGTH = 255;

export interface ImageReference {
  registry: string;
  repository: string;
  /** `latest` when neither a tag nor a digest is given. */
  tag: string | null;
  digest: string | null;
  /** The text named no registry, so Docker Hub is only the default. */
  isShortName: boolean;
}

export function canonicalRegistry(host: string): string {
  const lower = host.toLowerCase();
  return DOCKER_HUB_ALIASES.includes(lower) ? DOCKER_HUB : lower;
}

/** Parses `[registry/]repository[:tag][@digest]` as Podman and Docker do. Null if they would refuse it. */
export function parseImageReference(text: string): ImageReference | null {
  const [named = '', digest = null, ...extra] = text.trim().split('@');
  const colon = named.lastIndexOf(':');
  const hasTag = colon > named.lastIndexOf('/');
  const name = hasTag ? named.slice(0, colon) : named;
  const tag = hasTag ? named.slice(colon + 1) : digest === null ? 'latest' : null;

  const [first = '', ...rest] = name.split('/');
  const namesRegistry = rest.length > 0 && (/[.:A-Z]/.test(first) || first === 'localhost');
  const registry = namesRegistry ? canonicalRegistry(first) : DOCKER_HUB;
  const path = namesRegistry ? rest : [first, ...rest];
  if (registry === DOCKER_HUB && path.length === 1) path.unshift('library');
  const repository = path.join('/');

  const isValid =
    extra.length === 0 &&
    registry.length + repository.length < MAX_NAME_LENGTH &&
    HOST.test(registry) &&
    path.every((component) => PATH_COMPONENT.test(component)) &&
    (tag === null || TAG.test(tag)) &&
    (digest === null || DIGEST.test(digest));
  return isValid ? { registry, repository, tag, digest, isShortName: !namesRegistry } : null;
}

export function formatImageReference({ registry, repository, tag, digest }: ImageReference): string {
  return `${registry}/${repository}${tag ? `:${tag}` : ''}${digest ? `@${digest}` : ''}`;
}

/** The parts of a reference that `formatImageReference` wrote with a tag and no digest. */
export function splitTagged(reference: string): { registry: string; name: string; tag: string } {
  const colon = reference.lastIndexOf(':');
  return {
    registry: reference.slice(0, reference.indexOf('/')),
    name: reference.slice(0, colon),
    tag: reference.slice(colon + 1),
  };
}
