import type { DockerImageChange } from './execution-result';
import type { OsFamily } from './update-snapshot';

type Maybe = string | null | undefined;

/** One update has one key, on however many hosts it is seen. */
export function aptDedupKey(family: OsFamily, name: string, from: Maybe, to: Maybe, origin: Maybe): string {
  return [family, name, from, to, origin].join('|');
}

export function dockerDedupKey(
  image: string,
  change: Pick<DockerImageChange, 'fromDigest' | 'toDigest' | 'fromImageId' | 'toImageId'>,
): string {
  const { fromDigest, toDigest, fromImageId, toImageId } = change;
  return [image, ...(fromDigest && toDigest ? [fromDigest, toDigest] : [fromImageId, toImageId])].join('|');
}
