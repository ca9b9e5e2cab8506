import { errorMessage } from '@hostkeep/shell';
import { ActionFailure, type DockerImageChange } from '@hostkeep/update-records';
import { describeImage } from '../discovery/describe-image';
import { composeLabel, Docker, type DockerContainer } from '../engine/docker';
import type { ServiceConfig } from './compose-cli';
import type { ComposeHost } from './compose-host';

/** Pulls each image once, or points its tag back, and touches no container. Resolves with the services that would get another image. */
export async function pullServices(
  host: ComposeHost,
  stack: string,
  services: ServiceConfig[],
  containers: DockerContainer[],
): Promise<DockerImageChange[]> {
  const { shell, signal, log } = host;
  const { revertImages, onlyImages } = host.vars;
  const docker = new Docker(shell);
  const names = [...new Set(services.flatMap(({ image, isBuilt }) => (image && !isBuilt ? image : [])))];
  for (const { name, image } of services)
    if (image && revertImages?.[name]) await docker.tag(revertImages[name], image);
  for (const [done, name] of revertImages ? [] : names.entries()) {
    host.progress({ done, total: names.length, step: 'pulling', subject: name });
    await docker.pull(name, { signal, onLine: (line) => log('output', line) }).catch((error: unknown) => {
      signal.throwIfAborted();
      throw new ActionFailure('docker_pull_failed', `${name}: ${errorMessage(error)}`);
    });
  }
  const running = await docker.imagesById(containers.map(({ Image }) => Image));
  const changes: DockerImageChange[] = [];
  for (const { name: serviceName, image: imageRef } of services) {
    const now = imageRef ? await docker.image(imageRef) : undefined;
    const before = running.get(
      containers.find((container) => composeLabel(container, 'service') === serviceName)?.Image ?? '',
    );
    if (!imageRef || !now || now.Id === before?.Id) continue;
    const [from, to] = [before && describeImage(before), describeImage(now)];
    if (onlyImages && ![to.image_id, ...to.digests].some((id) => onlyImages.includes(id)))
      throw new ActionFailure('docker_pull_failed', `${imageRef} has moved on to an image that is too new.`);
    const ids = { fromImageId: from?.image_id ?? null, toImageId: to.image_id };
    changes.push({
      stack,
      serviceName,
      imageRef,
      ...ids,
      fromDigest: from?.digest ?? null,
      toDigest: to.digest,
      operation: 'pulled',
    });
  }
  return changes;
}
