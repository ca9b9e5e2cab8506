import {
  type Inventory,
  type ManualUnit,
  MAX_SERVICES_PER_HOST,
  type ServiceFacts,
  UNIT_NAME,
  USER_NAME,
} from '@hostkeep/contracts';
import { platformOfMachine } from '@hostkeep/registry';
import { type Account, COMMAND_NOT_FOUND, CommandError, errorMessage } from '@hostkeep/shell';
import { isGone, Systemd, type UnitSummary } from '@hostkeep/systemd';
import { composeInventory } from '../compose/compose-inventory';
import { type Container, type Image, Podman, unitOf } from '../engine/podman';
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
  /** What `uname -m` prints. */
  machine: string;
  /** By account, the images in use at the last scan. An id fixes an image's content, so they never go out of date. */
  knownImages?: Map<string, Image[]>;
}

interface AccountInventory {
  hasPodman: boolean;
  services: ServiceFacts[];
  warnings: string[];
}

interface EngineView {
  containers: Container[];
  images: Image[];
  problem: UnitEvidence['engineProblem'];
}

/** Finds the services of a host, with a fixed number of processes for each account. */
export async function takeInventory(host: ContainerHost, manualUnits: ManualUnit[]): Promise<Inventory> {
  const own = host.account;
  const [ownInventory, others, composed] = await Promise.all([
    accountInventory(host, own, manualUnits),
    otherInventories(host, manualUnits),
    composeInventory(own),
  ]);
  const services = [...[ownInventory, ...others].flatMap((found) => found.services), ...composed];
  const warnings = [ownInventory, ...others].flatMap((found) => found.warnings);
  if (services.length > MAX_SERVICES_PER_HOST) {
    warnings.unshift(`Only the first ${MAX_SERVICES_PER_HOST} of ${services.length} services are listed.`);
  }
  return {
    has_podman: ownInventory.hasPodman,
    platform: platformOfMachine(host.machine),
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
  const systemd = new Systemd(account);
  const withoutSystemd = (error: unknown): null => {
    warn(error);
    return null;
  };
  const [{ containers, images, problem }, loaded, running] = await Promise.all([
    askEngine(host, account, warn),
    loading,
    systemd.running().catch(withoutSystemd),
  ]);
  warnings.push(...loaded.warnings);

  const quadlets = new QuadletUnits(loaded.files, account);
  for (const name of quadlets.names().filter((unit) => !UNIT_NAME.test(unit)))
    warn(`"${name}" is not a valid unit name.`);
  const named = [...quadlets.names(), ...manual.keys(), ...containers.flatMap((container) => unitOf(container) ?? [])];
  const units = [...new Set(named)].filter((unit) => UNIT_NAME.test(unit) && !unit.endsWith('@.service')).sort();
  const others = running && (await systemd.show(units.filter((unit) => !running.has(unit))).catch(withoutSystemd));
  const states = new Map<string, UnitSummary>([...(running ?? []), ...(others ?? [])]);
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
      containers: containersOf(containers, unit, manual.get(unit)?.container),
      images: imagesById,
      engineProblem: problem,
    });
  });
  const hasPodman = problem !== 'podman-missing';
  // A machine without Podman or any unit to ask about need not hear that it lacks systemd too.
  return { hasPodman, services, warnings: hasPodman || units.length > 0 ? warnings : loaded.warnings };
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

async function askEngine(
  { knownImages }: ContainerHost,
  account: Account,
  warn: (error: unknown) => void,
): Promise<EngineView> {
  try {
    const podman = new Podman(account.shell);
    const containers = await podman.containers();
    const ids = new Set(containers.flatMap(({ ImageID }) => ImageID || []));
    const known = knownImages?.get(account.name) ?? [];
    const areAllKnown = [...ids].every((id) => known.some(({ Id }) => Id === id));
    const images = (areAllKnown ? known : await podman.images()).filter(({ Id }) => ids.has(Id));
    knownImages?.set(account.name, images);
    return { containers, images, problem: null };
  } catch (error) {
    if (error instanceof CommandError && error.result.code === COMMAND_NOT_FOUND)
      return { containers: [], images: [], problem: 'podman-missing' };
    warn(error);
    return { containers: [], images: [], problem: 'podman-error' };
  }
}

async function hasRunPodman({ shell, runtimeDir }: Account): Promise<boolean> {
  return (await shell.run(['test', '-d', `${runtimeDir}/libpod`])).code === 0;
}
