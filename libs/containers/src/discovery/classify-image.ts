import type { ImageKind } from '@hostkeep/contracts';
import { formatImageReference, parseImageReference } from '@hostkeep/registry';

const IMAGE_ID = /^(sha256:)?[0-9a-f]{64}$/;
const LOCAL_TRANSPORT = /^((docker|oci)-archive:|docker-daemon:|containers-storage:|(oci|dir):[/.])/;

export interface ClassifiedImage {
  kind: ImageKind;
  /** Set for kind `registry` only. */
  reference: string | null;
}

/**
 * Says whether a configured image can be checked, and under which full name.
 * `resolvedAs` is the name that the engine recorded for the container: it settles where a short name came from.
 */
export function classifyImage(image: string, resolvedAs: string | null, isLocal: boolean): ClassifiedImage {
  if (IMAGE_ID.test(image)) return { kind: 'pinned', reference: null };
  if (isLocal || LOCAL_TRANSPORT.test(image)) return { kind: 'local', reference: null };
  let reference = parseImageReference(image.replace(/^docker:\/\//, ''));
  if (!reference) return { kind: 'invalid', reference: null };
  if (reference.digest) return { kind: 'pinned', reference: null };

  const resolved = reference.isShortName && resolvedAs ? parseImageReference(resolvedAs) : null;
  if (resolved && lastComponent(resolved.repository) === lastComponent(reference.repository)) {
    const isSamePath = !image.includes('/') || `/${resolved.repository}`.endsWith(`/${reference.repository}`);
    if (isSamePath) reference = { ...reference, registry: resolved.registry, repository: resolved.repository };
  }
  // Podman files images that were built or imported here under this name.
  if (reference.registry === 'localhost') return { kind: 'local', reference: null };
  return { kind: 'registry', reference: formatImageReference(reference) };
}

function lastComponent(repository: string): string {
  return repository.slice(repository.lastIndexOf('/') + 1);
}
