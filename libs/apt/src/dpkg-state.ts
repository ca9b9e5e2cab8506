import { ActionFailure, type AptChange, type AptPackage, packageKey } from '@hostkeep/update-records';

export const DPKG_QUERY = `dpkg-query -W -f '\${Package} \${Architecture} \${db:Status-Abbrev}|\${Version}\\n'`;

export interface InstalledPackage {
  name: string;
  arch: string;
  version: string;
  isHeld: boolean;
  /** Its files are there, but dpkg did not get to its end. */
  isUnfinished: boolean;
}

/** By name and architecture. A package of which only the conffiles are left is not installed. */
export type DpkgState = Map<string, InstalledPackage>;

export function parseDpkgState(output: string): DpkgState {
  const state: DpkgState = new Map();
  for (const [, name = '', arch = '', wanted, status = '', version = ''] of output.matchAll(
    /^(\S+) (\S+) (\w)(\w).?\|(.*)$/gm,
  ))
    if (!'nc'.includes(status))
      state.set(packageKey({ name, arch }), {
        name,
        arch,
        version,
        isHeld: wanted === 'h',
        isUnfinished: status !== 'i',
      });
  if (state.size === 0) throw new ActionFailure('apt_output_unparsed', 'dpkg-query listed no installed package.');
  return state;
}

/** APT leaves the architecture out for the host's own and for `all`. */
export function findInstalled(state: DpkgState, written: string, nativeArch: string): InstalledPackage | undefined {
  return state.get(written) ?? state.get(`${written}:${nativeArch}`) ?? state.get(`${written}:all`);
}

/** Versions by key, which is all that has to be remembered of the time before. */
export function versionsOf(state: DpkgState): Record<string, string> {
  return Object.fromEntries([...state].map(([key, { version }]) => [key, version]));
}

export function dpkgDifference(
  before: Record<string, string>,
  after: Record<string, string>,
  planned: AptPackage[],
): AptChange[] {
  const origins = new Map(planned.map((item) => [packageKey(item), item.origin]));
  return [...new Set([...Object.keys(before), ...Object.keys(after)])].sort().flatMap((key): AptChange[] => {
    const [fromVersion, toVersion] = [before[key] ?? null, after[key] ?? null];
    if (fromVersion === toVersion) return [];
    const [name = '', arch] = key.split(':');
    const operation = fromVersion === null ? 'installed' : toVersion === null ? 'removed' : 'upgraded';
    return [{ name, arch, fromVersion, toVersion, operation, origin: origins.get(key) ?? null }];
  });
}
