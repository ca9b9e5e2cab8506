import type { ServiceFacts, SkipReason } from '@hostkeep/contracts';

export const SKIP_MESSAGES: Record<SkipReason, string> = {
  'podman-missing': 'Podman is not installed on this host.',
  'multi-container-unit': 'The unit runs several containers. Deploy the services of those containers instead.',
  'image-missing': 'The unit has no image. Give it one in its Quadlet file, or add the unit by hand with an image.',
  'image-invalid': 'The configured image name is not valid. Correct it on the host.',
  oneshot: 'The unit runs once and exits, so a deploy could not verify it. Pull its image on the host.',
  'auto-update': 'Podman auto-update looks after this service. Deploy it by name to update it now.',
  compose: 'It belongs to a Compose stack. Update the stack, with the action docker_compose_apply.',
  pinned: 'The image is pinned to a digest, so there is nothing to update.',
  local: 'The image is built on the host, so there is nothing to pull.',
  'failed-before': 'The new image failed its last deploy. Deploy the service by name to try it again.',
};

/** Why a service cannot be deployed at all. */
export function deployObstacle(service: ServiceFacts): SkipReason | null {
  if (service.compose) return 'compose';
  if (service.problem === 'podman-missing' || service.problem === 'multi-container-unit') return service.problem;
  if (service.image_kind === null) return service.is_auto_update ? 'auto-update' : 'image-missing';
  if (service.image_kind === 'invalid') return 'image-invalid';
  return service.is_oneshot ? 'oneshot' : null;
}

/** Why "deploy all" leaves a service out. */
export function bulkSkipReason(service: ServiceFacts, hasFailedBefore: boolean): SkipReason | null {
  const obstacle = deployObstacle(service);
  if (obstacle) return obstacle;
  if (service.is_auto_update) return 'auto-update';
  if (service.image_kind === 'pinned' || service.image_kind === 'local') return service.image_kind;
  return hasFailedBefore ? 'failed-before' : null;
}
