import {
  type Inventory,
  type ManualUnit,
  MAX_SERVICES_PER_HOST,
  type ServiceFacts,
  UNIT_NAME,
  USER_NAME,
} from '@hostkeep/contracts';
import { platformOfMachine } from '@hostkeep/registry';
import { type Account, COMMAND_NOT_FOUND, CommandError, errorMessage, runOrThrow } from '@hostkeep/shell';
import { type Container, Podman, unitOf } from '../engine/podman';
import { isGone, Systemd, type UnitState } from '../engine/systemd';
import { loadQuadletFiles } from '../quadlet/quadlet-files';
import { QuadletUnits } from '../quadlet/quadlet-units';
import { containerAccounts } from './container-accounts';
import { containersOf, describeService, type UnitEvidence } from './describe-service';

const MAX_WARNINGS = 100;

export interface ContainerHost {
  /** The account that the host is reached as. */
  account: Account;
  /** Replaces that account's Quadlet search path. */
  quadletDirs?: string[];
}

interface AccountInventory {
  hasPodman: boolean;
  services: ServiceFacts[];
  warnings: string[];
}

interface EngineView {
  containers: Container[];
  problem: UnitEvidence['engineProblem'];
}

/** Finds the services of a host, with a fixed number of processes for each account. */
export async function takeInventory(host: ContainerHost, manualUnits: ManualUnit[]): Promise<Inventory> {
  const own = host.account;
  const [ownInventory, others, machine] = await Promise.all([
    accountInventory(host, own, manualUnits),
    otherInventories(host, manualUnits),
    runOrThrow(own.shell, ['uname', '-m']),
  ]);
  const services = [ownInventory, ...others].flatMap((found) => found.services);
  const warnings = [ownInventory, ...others].flatMap((found) => found.warnings);
  if (services.length > MAX_SERVICES_PER_HOST) {
    warnings.unshift(`Only the first ${MAX_SERVICES_PER_HOST} of ${services.length} services are listed.`);
  }
  return {
    has_podman: ownInventory.hasPodman,
    platform: platformOfMachine(machine.trim()),
    services: services.slice(0, MAX_SERVICES_PER_HOST),
    warnings: warnings.slice(0, MAX_WARNINGS),
  };
}

export async function accountInventory(
  host: ContainerHost,
  account: Account,
  manualUnits: ManualUnit[],
): Promise<AccountInventory> {
  const isOwn = account === host.account;
  const manual = new Map(manualUnits.filter(({ user }) => user === account.name).map((entry) => [entry.unit, entry]));
  const warnings: string[] = [];
  const warn = (error: unknown): void => void warnings.push(`${account.name}: ${errorMessage(error)}`);

  const loading = loadQuadletFiles(account, isOwn ? host.quadletDirs : undefined);
  const isUsed = isOwn || manual.size > 0 || (await loading).files.size > 0 || (await hasRunPodman(account));
  // Running Podman as somebody who never has would create its storage in their home.
  if (!isUsed) return { hasPodman: false, services: [], warnings };
  const [loaded, { containers, problem }] = await Promise.all([loading, listContainers(account, warn)]);
  warnings.push(...loaded.warnings);

  const quadlets = new QuadletUnits(loaded.files, account);
  for (const name of quadlets.names().filter((unit) => !UNIT_NAME.test(unit)))
    warn(`"${name}" is not a valid unit name.`);
  const named = [...quadlets.names(), ...manual.keys(), ...containers.flatMap((container) => unitOf(container) ?? [])];
  const units = [...new Set(named)].filter((unit) => UNIT_NAME.test(unit) && !unit.endsWith('@.service')).sort();
  const byUnit = new Map(units.map((unit) => [unit, containersOf(containers, unit, manual.get(unit)?.container)]));

  const imageIds = new Set([...byUnit.values()].flatMap(([first]) => first?.ImageID || []));
  const [images, states] = await Promise.all([
    new Podman(account.shell).inspectImages([...imageIds]),
    new Systemd(account).show(units).catch((error: unknown) => {
      warn(error);
      return new Map<string, UnitState>();
    }),
  ]);
  const imagesById = new Map(images.map((image) => [image.Id, image]));

  const services = units.flatMap((unit) => {
    const [quadlet, state] = [quadlets.describe(unit), states.get(unit)];
    // A Quadlet file that systemd has not loaded stays on the list, so that its owner learns of it.
    if (state && isGone(state) && (!quadlet || state.LoadState === 'masked')) return [];
    return describeService({
      user: account.name,
      rootless: account.uid !== 0,
      unit,
      quadlet,
      state,
      manual: manual.get(unit),
      containers: byUnit.get(unit) ?? [],
      images: imagesById,
      engineProblem: problem,
    });
  });
  return { hasPodman: problem !== 'podman-missing', services, warnings };
}

/** One user's broken set-up costs a warning, not the whole host's list. */
async function otherInventories(host: ContainerHost, manualUnits: ManualUnit[]): Promise<AccountInventory[]> {
  const others = (await containerAccounts(host.account)).filter(
    (account) => account !== host.account && USER_NAME.test(account.name),
  );
  const inventories: AccountInventory[] = [];
  for (const account of others) {
    const failed = (error: unknown): AccountInventory => ({
      hasPodman: false,
      services: [],
      warnings: [`${account.name}: ${errorMessage(error)}`],
    });
    inventories.push(await accountInventory(host, account, manualUnits).catch(failed));
  }
  return inventories;
}

async function listContainers(account: Account, warn: (error: unknown) => void): Promise<EngineView> {
  try {
    return { containers: await new Podman(account.shell).containers(), problem: null };
  } catch (error) {
    if (error instanceof CommandError && error.result.code === COMMAND_NOT_FOUND)
      return { containers: [], problem: 'podman-missing' };
    warn(error);
    return { containers: [], problem: 'podman-error' };
  }
}

async function hasRunPodman({ shell, runtimeDir }: Account): Promise<boolean> {
  return (await shell.run(['test', '-d', `${runtimeDir}/libpod`])).code === 0;
}
