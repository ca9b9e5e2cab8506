import { COMPOSE_UNIT, isLoopback, type ServiceFacts } from '@hostkeep/contracts';
import { type Account, readFiles } from '@hostkeep/shell';
import { classifyImage } from '../discovery/classify-image';
import { describeImage } from '../discovery/describe-image';
import { composeLabel, Docker } from '../engine/docker';

const DAEMON_CONFIG = '/etc/docker/daemon.json';
const STATES: Record<string, string> = { running: 'active', restarting: 'activating', dead: 'failed' };

/** Compose's services, in the form of any other. A host whose Docker is absent or closed to this account has none. */
export async function composeInventory(account: Account): Promise<ServiceFacts[]> {
  const docker = new Docker(account.shell);
  const containers = await docker.composeContainers().catch(() => []);
  if (containers.length === 0) return [];
  const [images, { files }] = await Promise.all([
    docker.imagesById(containers.map(({ Image }) => Image)),
    readFiles(account.shell, [DAEMON_CONFIG]),
  ]);
  const insecure = /"insecure-registries"\s*:\s*\[([^\]]*)/.exec(files.get(DAEMON_CONFIG) ?? '')?.[1] ?? '';

  const services = new Map<string, ServiceFacts>();
  for (const container of containers) {
    const [project, service] = [composeLabel(container, 'project'), composeLabel(container, 'service')];
    const [unit, image] = [`${project}:${service}`, images.get(container.Image)];
    // Of several replicas, one that runs speaks for all.
    if (!COMPOSE_UNIT.test(unit) || services.get(unit)?.state === 'active') continue;
    const { kind, reference } = classifyImage(container.Config.Image, null, image?.RepoDigests.length === 0);
    const [registry = ''] = reference?.split('/') ?? [];
    services.set(unit, {
      user: account.name,
      unit,
      rootless: false,
      source: 'discovered',
      quadlet_path: null,
      compose: { project, service, working_dir: composeLabel(container, 'project.working_dir') },
      image: container.Config.Image,
      image_kind: kind,
      reference,
      auth_file: `${account.env.DOCKER_CONFIG || `${account.home}/.docker`}/config.json`,
      // Docker does not insist on TLS for loopback.
      tls_verify: !isLoopback(registry) && !insecure.includes(`"${registry}"`),
      pulls_on_start: false,
      is_auto_update: false,
      is_oneshot: false,
      state: STATES[container.State.Status] ?? 'inactive',
      problem: image ? null : 'container-not-found',
      running: image ? describeImage(image) : null,
    });
  }
  return [...services.values()];
}
