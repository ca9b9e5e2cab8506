import type { ManualUnit, ServiceFacts, UnitKey } from '@hostkeep/contracts';
import type { Account } from '@hostkeep/shell';
import { Systemd } from '@hostkeep/systemd';
import { containersOf, isRunning } from '../discovery/describe-service';
import { accountInventory, type ContainerHost } from '../discovery/take-inventory';
import { type Container, Podman, unitOf } from '../engine/podman';
import { deployObstacle, SKIP_MESSAGES } from './skip-reason';

/** All that is needed to deploy one service, and to undo it after a crash. It is saved before the first change. */
export interface DeployPlan {
  service: ServiceFacts;
  /** The name to pull, inspect and tag. */
  image: string;
  containerName: string | null;
  /** What the service ran. Null if it was not running. */
  previousImageId: string | null;
  /** What `image` named in the local store. */
  taggedImageId: string | null;
  /** The container was started from another name than the one configured now. */
  wasRenamed: boolean;
  /** Units whose containers share this one's namespaces, in the order to start them. */
  dependents: string[];
  /** Active units that require this one. A failed start stops them, and systemd does not bring them back. */
  requiredBy: string[];
}

/** Reads the host afresh and changes nothing. Throws if the service cannot be deployed. */
export async function planDeploy(
  host: ContainerHost,
  account: Account,
  { unit }: UnitKey,
  manualUnits: ManualUnit[],
): Promise<DeployPlan> {
  const { services, warnings } = await accountInventory(host, account, manualUnits);
  const service = services.find((found) => found.unit === unit);
  if (!service) throw new Error(`${unit} is no longer on this host.`);
  if (service.state === null || service.problem === 'podman-error') throw new Error(warnings.join(' '));
  const obstacle = deployObstacle(service);
  if (obstacle) throw new Error(SKIP_MESSAGES[obstacle]);

  const podman = new Podman(account.shell);
  const image = service.reference ?? service.image ?? '';
  const containerName =
    manualUnits.find((entry) => entry.user === account.name && entry.unit === unit)?.container ?? null;
  const [all, [tagged]] = await Promise.all([podman.containers(), podman.inspectImages([image])]);
  const running = containersOf(all, unit, containerName).find(isRunning);
  return {
    service,
    image,
    containerName,
    previousImageId: running?.ImageID ?? null,
    taggedImageId: tagged?.Id ?? null,
    wasRenamed: running !== undefined && running.Image !== image,
    dependents: running ? await dependentUnits(podman, all, running) : [],
    requiredBy: await new Systemd(account).requiring(unit),
  };
}

/** Podman refuses to remove a container while another one shares its network. */
async function dependentUnits(podman: Podman, all: Container[], provider: Container): Promise<string[]> {
  const details = await podman.inspectContainers(all.map(({ Id }) => Id));
  const ids = new Set([provider.Id]);
  // A Set visits what is added during the loop, so this follows chains of dependents.
  for (const id of ids) {
    for (const { Id } of details.filter(({ Dependencies }) => Dependencies.includes(id))) ids.add(Id);
  }
  return [...ids].slice(1).map((id) => {
    const container = all.find(({ Id }) => Id === id);
    const unit = container && isRunning(container) ? unitOf(container) : undefined;
    if (unit) return unit;
    const name = container?.Names[0] ?? id;
    throw new Error(
      `The container ${name} depends on this one and no running unit would bring it back. Remove it first.`,
    );
  });
}
