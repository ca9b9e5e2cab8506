import { createHash } from 'node:crypto';
import type { DeployedService, ImageLookup, Inventory, LookupResult, ServiceFacts } from '@hostkeep/contracts';
import type { SampleHost, SampleService } from './sample-hosts';

const REGISTRY = 'registry.example.com/sample';
const PLATFORM = 'linux/amd64';

function digest(kind: 'index' | 'manifest' | 'config', name: string, version: string): string {
  return `sha256:${createHash('sha256').update(`${kind} ${name} ${version}`).digest('hex')}`;
}

export function inventoryOf({ services }: SampleHost): Inventory {
  const facts = services.map(({ name, tag, running }): ServiceFacts => {
    const [reference, manifest] = [`${REGISTRY}/${name}:${tag}`, digest('manifest', name, running)];
    return {
      user: 'root',
      unit: `${name}.service`,
      rootless: false,
      source: 'discovered',
      quadlet_path: `/etc/containers/systemd/${name}.container`,
      image: reference,
      image_kind: 'registry',
      reference,
      auth_file: null,
      tls_verify: true,
      pulls_on_start: false,
      is_auto_update: false,
      is_oneshot: false,
      state: 'active',
      problem: null,
      running: {
        image_id: digest('config', name, running),
        digest: manifest,
        digests: [manifest],
        version: running,
        source_url: null,
      },
    };
  });
  return { has_podman: true, platform: PLATFORM, services: facts, warnings: [] };
}

export function lookUp({ services }: SampleHost, { reference }: ImageLookup): LookupResult {
  const found = services.find(({ name }) => reference.startsWith(`${REGISTRY}/${name}:`));
  if (!found) return { failure: { reason: 'tag-not-found', message: 'The simulated registry has no such image.' } };
  const { name, offered, latest = offered } = found;
  const version = reference.endsWith(':latest') ? latest : offered;
  const image = { manifest_digest: digest('manifest', name, version), config_digest: digest('config', name, version) };
  return { image: { digest: digest('index', name, version), platforms: { [PLATFORM]: image } } };
}

export function deploy(service: SampleService, isDryRun: boolean): DeployedService {
  const { name, running, offered, isBroken = false } = service;
  const outcome = isDryRun ? 'planned' : isBroken ? 'rolled_back' : running === offered ? 'restarted' : 'updated';
  if (outcome === 'updated') service.running = offered;
  return {
    user: 'root',
    unit: `${name}.service`,
    outcome,
    message:
      outcome === 'rolled_back'
        ? `Simulated: ${offered} did not stay up, so ${name} went back to ${running}.`
        : `Simulated: ${running} → ${offered}.`,
    pulled: !isDryRun,
    from_image_id: digest('config', name, running),
    to_image_id: digest('config', name, offered),
    to_digest: digest('manifest', name, offered),
    image_failed: outcome === 'rolled_back',
  };
}
