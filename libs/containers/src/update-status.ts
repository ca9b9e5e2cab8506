import {
  type LookupFailure,
  PASSING_LOOKUP_FAILURES,
  type PlatformImage,
  type RemoteImage,
  type RunningImage,
  type ServiceFacts,
  type ServiceUpdate,
  type UpdateReason,
} from '@hostkeep/contracts';
import { splitTagged } from '@hostkeep/registry';

/** What the cache knows about one reference. Times are Unix milliseconds. */
export interface TagCheck {
  /** The last good answer. */
  image: RemoteImage | null;
  checkedAt: number | null;
  /** Set when the last attempt failed. */
  failure: LookupFailure | null;
}

export interface UpdateQuestion {
  service: ServiceFacts;
  platform: string;
  /** For the two references of `referencesToCheck`. */
  tagCheck: TagCheck | undefined;
  latestCheck: TagCheck | undefined;
  now: number;
  ttlMs: number;
}

export interface UpdateVerdict {
  update: ServiceUpdate;
  /** The image that a deploy would bring, when there is a new one. */
  awaitedImageId: string | null;
}

/** The references that a service's status depends on: its own tag, then `latest`. */
export function referencesToCheck({ reference }: Pick<ServiceFacts, 'reference'>): string[] {
  return reference ? [...new Set([reference, `${splitTagged(reference).name}:latest`])] : [];
}

/** Decides a service's update status. Only the image for the host's platform counts. */
export function judgeUpdate({ service, platform, tagCheck, latestCheck, now, ttlMs }: UpdateQuestion): UpdateVerdict {
  const remote = trustedImage(tagCheck);
  const target = remote?.platforms[platform];
  const latest = trustedImage(latestCheck)?.platforms[platform];
  const checkedAt = tagCheck?.checkedAt ?? null;
  const { running } = service;
  // A missing `latest` is normal. One whose last answer could not be renewed makes the whole verdict stale.
  const failure = tagCheck?.failure ?? (latest && latestCheck?.failure) ?? null;

  const update: ServiceUpdate = {
    status: 'unknown',
    tag: service.reference && splitTagged(service.reference).tag,
    running_digest: running?.digest ?? null,
    remote_tag_digest: target?.manifest_digest ?? null,
    remote_latest_digest: latest?.manifest_digest ?? null,
    checked_at: checkedAt && Math.floor(checkedAt / 1000),
    stale: checkedAt !== null && (failure !== null || now - checkedAt > ttlMs),
    reason: failure?.reason ?? null,
    detail: failure?.message ?? null,
  };
  const unknown = (reason: UpdateReason): UpdateVerdict => ({
    update: { ...update, reason, detail: reason === failure?.reason ? failure.message : null },
    awaitedImageId: null,
  });

  const obstacle = obstacleOnHost(service);
  if (obstacle || !running) return unknown(obstacle ?? 'container-not-found');
  if (!remote || target === undefined) return unknown(tagCheck?.failure?.reason ?? 'not-checked');
  if (target === null) return unknown('platform-not-found');
  if (!isSameImage(running, remote, target)) {
    return { update: { ...update, status: 'tag_update_available' }, awaitedImageId: target.config_digest };
  }
  const status = latest && latest.config_digest !== target.config_digest ? 'latest_ahead' : 'up_to_date';
  // The engine may know the image by an older index's digest. Equal images are reported with equal digests.
  return { update: { ...update, status, running_digest: target.manifest_digest }, awaitedImageId: null };
}

function obstacleOnHost({ problem, image_kind: kind }: ServiceFacts): UpdateReason | null {
  if (problem && problem !== 'container-not-found') return problem;
  if (kind === 'pinned' || kind === 'local') return kind;
  if (kind === 'invalid') return 'image-invalid';
  return kind === null ? 'image-missing' : problem;
}

/** An earlier answer outlives an outage, but not a refusal: wrong credentials must never read as "up to date". */
function trustedImage(check: TagCheck | undefined): RemoteImage | null {
  const passing: readonly string[] = PASSING_LOOKUP_FAILURES;
  return check && (!check.failure || passing.includes(check.failure.reason)) ? check.image : null;
}

function isSameImage(running: RunningImage, remote: RemoteImage, target: PlatformImage): boolean {
  return (
    running.image_id === target.config_digest ||
    running.digests.includes(target.manifest_digest) ||
    running.digests.includes(remote.digest)
  );
}
