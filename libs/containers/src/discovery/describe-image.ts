import { digestSchema, type RunningImage } from '@hostkeep/contracts';
import * as v from 'valibot';
import type { Image } from '../engine/podman';

const MAX_DIGESTS = 50;

export function describeImage(image: Image): RunningImage {
  const all = [...image.RepoDigests.map((name) => name.slice(name.indexOf('@') + 1)), image.Digest];
  const digests = [...new Set(all)].filter((digest) => v.is(digestSchema, digest)).slice(0, MAX_DIGESTS);
  const label = (name: string): string | undefined => image.Labels[`org.opencontainers.image.${name}`]?.trim();
  return {
    image_id: image.Id,
    // After a pull through an index, .Digest is the index's and the other one is the platform manifest's.
    digest: (digests.length === 2 ? digests.find((digest) => digest !== image.Digest) : digests.at(-1)) ?? null,
    digests,
    version: label('version') || null,
    source_url: webLink(label('source')) ?? webLink(label('url')),
  };
}

/** A label is the image author's text: only a plain web address may become a link, and without its credentials. */
function webLink(label: string | undefined): string | null {
  const address = label?.replace(/^git@([^:/]+):/, 'https://$1/') ?? '';
  if (!URL.canParse(address)) return null;
  const { protocol, origin, pathname, hash } = new URL(address);
  return protocol === 'https:' || protocol === 'http:' ? origin + pathname + hash : null;
}
