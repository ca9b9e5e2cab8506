import { ActionFailure, type AptPackage, packageKey } from '@hostkeep/update-records';
import { type DpkgState, findInstalled } from './dpkg-state';
import { explainFailure } from './explain-failure';

/** The caller adds the verb. It prints its exit code last. Pattern-Only keeps a name with a dot from being a regex. */
export const SIMULATE = `simulate() { apt-get -s -V -o Debug::NoLocking=1 -o APT::Cmd::Pattern-Only=1 "$@" 2>&1; echo "exit $?"; }`;

const SUMMARY =
  /^(\d+) upgraded, (\d+) newly installed, (?:(\d+) reinstalled, )?(?:(\d+) downgraded, )?(\d+) to remove/m;
const INSTALL = /^Inst ([^\s:]+)\S* (?:\[(\S+)\] )?\((\S+) (.*?) ?\[([\w-]+)\]\)/gm;

export interface Simulation {
  /** Upgrades, new packages and removals. */
  planned: AptPackage[];
  /** Updates that it leaves. */
  deferred: AptPackage[];
  /** Its `Inst`, `Conf` and `Remv` lines. */
  lines: string[];
}

/** Output that does not add up to its own summary is an error, and never "no updates". */
export function parseSimulation(output: string, state: DpkgState, nativeArch: string): Simulation {
  const lines = output.split('\n');
  const code = /exit (\d+)\s*$/.exec(output)?.[1];
  if (code && code !== '0') throw explainFailure(lines, code);

  const planned = new Map<string, AptPackage>();
  for (const [, written = '', version = null] of output.matchAll(/^(?:Remv|Purg) (\S+)(?: \[(\S+)\])?/gm)) {
    const { name, arch } = findInstalled(state, written, nativeArch) ?? { name: written };
    planned.set(packageKey({ name, arch }), {
      name,
      arch,
      currentVersion: version,
      targetVersion: '',
      origin: null,
      operation: 'remove',
    });
  }
  // These come second, since APT may take a package out only to put its new version in.
  for (const [, name = '', currentVersion = null, targetVersion = '', origin = '', arch] of output.matchAll(INSTALL)) {
    const operation = currentVersion === null ? 'install' : 'upgrade';
    planned.set(packageKey({ name, arch }), {
      name,
      arch,
      currentVersion,
      targetVersion,
      origin: origin.trim() || null,
      operation,
      severityHint: severityOf(origin),
    });
  }
  const announced = SUMMARY.exec(output)
    ?.slice(1)
    .reduce((sum, number: string | undefined) => sum + Number(number ?? 0), 0);
  if (!code || announced !== planned.size)
    throw new ActionFailure(
      'apt_output_unparsed',
      "APT's simulation could not be read, so the updates are not known.",
      lines.slice(0, 10),
    );

  const deferred = (heading: string, reason: 'kept_back' | 'phased'): AptPackage[] => {
    const block = new RegExp(`^${heading}:\\n((?: .*\\n)*)`, 'm').exec(output)?.[1] ?? '';
    return [...block.matchAll(/(\S+) \((\S+) => (\S+)\)/g)].map(
      ([, written = '', currentVersion = '', targetVersion = '']) => {
        const { name, arch, isHeld } = findInstalled(state, written, nativeArch) ?? { name: written };
        return {
          name,
          arch,
          currentVersion,
          targetVersion,
          origin: null,
          operation: 'hold',
          reason: isHeld ? 'held' : reason,
        };
      },
    );
  };
  return {
    planned: [...planned.values()],
    deferred: [
      ...deferred('The following packages have been kept back', 'kept_back'),
      ...deferred('The following upgrades have been deferred due to phasing', 'phased'),
    ],
    lines: lines.filter((line) => /^(Inst|Conf|Remv|Purg) /.test(line)),
  };
}

/** Adds what `apt-cache policy` knows of an update that is left: its source, and whether an older APT is phasing it. */
export function withPolicy(item: AptPackage, policy: string): AptPackage {
  const blocks = policy.split(/^(?=\S)/m);
  const block =
    blocks.find((text) => text.startsWith(`${packageKey(item)}:\n`)) ??
    blocks.find((text) => text.startsWith(`${item.name}:\n`));
  const entry =
    block?.split(/^(?= {5}\S| \*\*\* )/m).find((text) => text.trim().startsWith(`${item.targetVersion} `)) ?? '';
  const origin = [...entry.matchAll(/^ +-?\d+ \S+ (\S+) .*Packages$/gm)].map(([, suite]) => suite).join(', ');
  const reason = item.reason === 'kept_back' && entry.includes('(phased ') ? 'phased' : item.reason;
  return { ...item, reason, origin: origin || null, severityHint: severityOf(origin) };
}

function severityOf(origin: string): AptPackage['severityHint'] {
  return /security/i.test(origin) ? 'security' : 'normal';
}
