import { runScript, sectionsOf, type Shell } from '@hostkeep/shell';
import type { HostScan, MachineKind, OsFamily } from '@hostkeep/update-records';

const PROBE = `
echo @@release; cat /etc/os-release
echo @@programs; for name in apt-get docker pveversion; do command -v $name > /dev/null && echo $name; done
echo @@marks; for path in /etc/rpi-issue /etc/systemd/system/display-manager.service; do [ -e $path ] && echo $path; done
echo @@virtual; systemd-detect-virt
echo @@container; cat /run/systemd/container
echo @@model; [ -e /proc/device-tree/model ] && tr -d '\\0' < /proc/device-tree/model; echo`;

export type Probe = NonNullable<HostScan['probe']>;

export async function probe(shell: Shell): Promise<Probe> {
  return readProbe(sectionsOf((await runScript(shell, PROBE)).stdout));
}

export function readProbe(sections: Map<string, string>): Probe {
  const has = (section: string, word: string): boolean => sections.get(section)?.includes(word) ?? false;
  const release = (name: string): string =>
    new RegExp(`^${name}=["']?(.*?)["']?\\s*$`, 'm').exec(sections.get('release') ?? '')?.[1] ?? '';
  const relatives = `${release('ID')} ${release('ID_LIKE')}`.split(' ');
  const [isProxmox, virtual] = [has('programs', 'pveversion'), sections.get('virtual') ?? ''];
  // The 64-bit Raspberry Pi OS calls itself Debian.
  const families: [OsFamily, boolean][] = [
    ['proxmox', isProxmox],
    ['raspbian', relatives.includes('raspbian') || has('marks', 'rpi-issue')],
    ['ubuntu', relatives.includes('ubuntu')],
    ['debian', relatives.includes('debian')],
  ];
  // A container sees its host's hardware, so it is asked about first.
  const kinds: [MachineKind, boolean][] = [
    ['lxc', !!sections.get('container') || /lxc|nspawn|docker|podman|openvz/.test(virtual)],
    ['proxmox_host', isProxmox],
    ['raspberry_pi', has('model', 'Raspberry Pi')],
    ['vm', virtual !== '' && virtual !== 'none'],
    ['workstation', has('marks', 'display-manager')],
    ['physical', virtual === 'none'],
  ];
  return {
    os: {
      family: families.find(([, fits]) => fits)?.[0] ?? 'unknown',
      version: release('VERSION_ID') || release('VERSION_CODENAME'),
    },
    machineKind: kinds.find(([, fits]) => fits)?.[0] ?? 'unknown',
    hasApt: has('programs', 'apt-get'),
    hasDocker: has('programs', 'docker'),
  };
}
