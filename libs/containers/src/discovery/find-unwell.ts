import { isSameUnit, type ManualUnit, type ServiceFacts, type UnitKey } from '@hostkeep/contracts';
import type { Account } from '@hostkeep/shell';
import { composeLabel, Docker } from '../engine/docker';
import { Podman } from '../engine/podman';
import { containerAccounts } from './container-accounts';
import { containersOf, isRunning } from './describe-service';
import { type ContainerHost, takeInventory } from './take-inventory';

/** Says, of those services, which do not run or do not pass their own health check. */
export async function findUnwell(host: ContainerHost, wanted: UnitKey[], manualUnits: ManualUnit[]): Promise<string[]> {
  const [{ services }, accounts] = await Promise.all([
    takeInventory(host, manualUnits),
    containerAccounts(host.account),
  ]);
  const faults: string[] = [];
  for (const key of wanted) {
    const service = services.find((found) => isSameUnit(found, key));
    const account = accounts.find(({ name }) => name === key.user);
    if (!service || !account) faults.push(`${key.unit} is gone`);
    else if (service.state !== 'active' || !service.running) faults.push(`${key.unit} is not running`);
    else {
      const name = manualUnits.find((manual) => isSameUnit(manual, key))?.container;
      const unwell = (await healthOf(account, service, name)).find((status) => status && status !== 'healthy');
      if (unwell) faults.push(`${key.unit} is ${unwell}`);
    }
  }
  return faults;
}

async function healthOf(
  { shell }: Account,
  { compose, unit }: ServiceFacts,
  containerName?: string | null,
): Promise<(string | undefined)[]> {
  if (compose) {
    const containers = await new Docker(shell).composeContainers(compose.project);
    return containers
      .filter((container) => composeLabel(container, 'service') === compose.service)
      .map(({ State }) => State.Health?.Status);
  }
  const podman = new Podman(shell);
  const running = containersOf(await podman.containers(), unit, containerName).filter(isRunning);
  return (await podman.inspectContainers(running.map(({ Id }) => Id))).map(({ State }) => State.Health?.Status);
}
