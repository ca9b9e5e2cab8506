import {
  type DockerSnapshotService,
  type DockerSnapshotStack,
  type HostScan,
  type SnapshotError,
  toProblem,
} from '@hostkeep/update-records';
import { describeImage } from '../discovery/describe-image';
import { composeLabel, Docker, type DockerContainer } from '../engine/docker';
import type { Image } from '../engine/podman';
import { ComposeCli } from './compose-cli';
import { type ComposeHost, discoverStacks } from './compose-host';
import type { Stack } from './find-stacks';

export type DockerScan = NonNullable<HostScan['docker']>;

/**
 * Describes every stack, and pulls nothing. Only an enabled stack's files are read. A service is `up_to_date` only in the
 * folders of `justPulled`, since otherwise nobody has asked the registry. A failure is in the result.
 */
export async function scanStacks(host: ComposeHost, justPulled: string[] = []): Promise<DockerScan> {
  const { composeRoots: declaredRoots = [], enabledStacks = [], ignoredStacks = [] } = host.vars;
  const docker = new Docker(host.shell);
  const errors: SnapshotError[] = [];
  let cli: Promise<ComposeCli> | undefined;
  try {
    const { stacks, containers } = await discoverStacks(host);
    const images = await docker.imagesById(containers.map(({ Image }) => Image));
    const describe = async (stack: Stack): Promise<DockerSnapshotStack> => {
      const { name, dir, files, project, detectedBy } = stack;
      const status = enabledStacks.includes(dir) ? 'enabled' : ignoredStacks.includes(dir) ? 'ignored' : 'candidate';
      const own = containers.filter((container) => composeLabel(container, 'project') === project);
      const wanted = new Map(own.map((container) => [composeLabel(container, 'service'), container.Config.Image]));
      const found: DockerSnapshotStack = {
        name,
        workingDir: dir,
        composeFiles: files,
        projectName: project,
        status,
        detectedBy,
        services: [],
      };
      try {
        const config =
          status === 'enabled' ? await (await (cli ??= ComposeCli.detect(host.shell))).config(stack) : null;
        for (const { name: service, image } of config?.services ?? [])
          wanted.set(service, image ?? wanted.get(service) ?? '');
      } catch (error) {
        errors.push(toProblem(error, 'docker_failed'));
        found.status = 'error';
      }
      for (const [service, image] of [...wanted].sort()) {
        const container = containerOf(own, service);
        const tagged = found.status === 'enabled' && image ? await docker.image(image) : undefined;
        found.services.push(
          describeService(
            service,
            image,
            container,
            container && images.get(container.Image),
            tagged,
            justPulled.includes(dir),
          ),
        );
      }
      return found;
    };
    const described: DockerSnapshotStack[] = [];
    for (const stack of stacks) described.push(await describe(stack));
    const count = described
      .flatMap(({ services }) => services)
      .filter(({ status }) => status === 'updates_available').length;
    return {
      detail: { enabled: enabledStacks.length > 0, installed: true, count, declaredRoots, stacks: described },
      errors,
    };
  } catch (error) {
    const found = toProblem(error, 'docker_failed');
    const absent = { enabled: false, installed: false, count: 0, declaredRoots, stacks: [] };
    return { detail: found.kind === 'docker_missing' ? absent : null, errors: [found] };
  }
}

export function containerOf(containers: DockerContainer[], service: string): DockerContainer | undefined {
  const own = containers.filter((container) => composeLabel(container, 'service') === service);
  return own.find(({ State }) => State.Status === 'running') ?? own[0];
}

function describeService(
  serviceName: string,
  image: string,
  container: DockerContainer | undefined,
  running: Image | undefined,
  tagged: Image | undefined,
  isChecked: boolean,
): DockerSnapshotService {
  const current = running && describeImage(running);
  const isWaiting = running && tagged && tagged.Id !== running.Id;
  const candidate = tagged && (isWaiting || isChecked) ? describeImage(tagged) : undefined;
  return {
    serviceName,
    image,
    state: container?.State.Status,
    currentImageId: current?.image_id ?? null,
    currentDigest: current?.digest ?? null,
    currentVersion: current?.version ?? null,
    candidateImageId: candidate?.image_id ?? null,
    candidateDigest: candidate?.digest ?? null,
    candidateVersion: candidate?.version ?? null,
    sourceUrl: (current ?? candidate)?.source_url ?? null,
    status: isWaiting ? 'updates_available' : current && candidate ? 'up_to_date' : undefined,
  };
}
