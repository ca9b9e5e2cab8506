import { expect, it } from 'vitest';
import { readProbe } from './probe';

const DEBIAN = 'VERSION_ID="12"\nID=debian';

it.each([
  [{ release: DEBIAN, virtual: 'none', programs: 'apt-get\npveversion' }, 'proxmox', 'proxmox_host'],
  [
    { release: DEBIAN, virtual: 'none', marks: '/etc/rpi-issue', model: 'Raspberry Pi 5 Model B' },
    'raspbian',
    'raspberry_pi',
  ],
  [{ release: DEBIAN, virtual: 'lxc', model: 'Raspberry Pi 5 Model B' }, 'debian', 'lxc'],
  [{ release: 'ID=ubuntu\nID_LIKE=debian', virtual: 'kvm' }, 'ubuntu', 'vm'],
  [
    { release: 'ID=linuxmint\nID_LIKE="ubuntu debian"', virtual: 'none', marks: 'display-manager.service' },
    'ubuntu',
    'workstation',
  ],
  [{ release: 'ID=fedora', virtual: 'none' }, 'unknown', 'physical'],
  [{}, 'unknown', 'unknown'],
])('%j is %s on a %s', (sections, family, machineKind) => {
  expect(readProbe(new Map(Object.entries(sections)))).toMatchObject({ os: { family }, machineKind });
});
