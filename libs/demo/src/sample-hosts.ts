import type { AptPackage } from '@hostkeep/update-records';

export interface SampleService {
  name: string;
  tag: string;
  running: string;
  /** The version that the tag has now, and that of `latest` if it is another. */
  offered: string;
  latest?: string;
  /** Its new image does not stay up. */
  isBroken?: boolean;
}

export interface SampleHost {
  name: string;
  tags: string[];
  isBehind?: boolean;
  needsReboot?: boolean;
  services: SampleService[];
  packages: AptPackage[];
}

function update(name: string, currentVersion: string, targetVersion: string, isSecurity = false): AptPackage {
  const origin = isSecurity ? 'Debian-Security:13/stable-security' : 'Debian:13/stable';
  return {
    name,
    arch: 'amd64',
    currentVersion,
    targetVersion,
    origin,
    operation: 'upgrade',
    severityHint: isSecurity ? 'security' : 'normal',
  };
}

/** Made-up versions. Each call gives hosts that can be changed on their own. */
export function sampleHosts(): SampleHost[] {
  const base = [update('openssl', '3.5.1-1', '3.5.1-1+deb13u1', true), update('tzdata', '2025b-4', '2025c-1')];
  const web = (): SampleService[] => [
    { name: 'shop', tag: 'stable', running: '1.4.0', offered: '1.5.0' },
    { name: 'proxy', tag: 'latest', running: '2.9.1', offered: '2.9.1' },
  ];
  return [
    {
      name: 'web-1',
      tags: ['web'],
      services: web(),
      packages: [...base, update('curl', '8.14.1-2', '8.14.1-2+deb13u1', true)],
    },
    { name: 'web-2', tags: ['web'], isBehind: true, services: web(), packages: base },
    {
      name: 'db-1',
      tags: ['db'],
      needsReboot: true,
      services: [
        { name: 'postgres', tag: '16', running: '16.6', offered: '16.6', latest: '17.2' },
        { name: 'search', tag: 'stable', running: '3.0.2', offered: '3.1.0', isBroken: true },
      ],
      packages: [...base, update('linux-image-amd64', '6.12.41-1', '6.12.48-1', true)],
    },
    { name: 'staging', tags: ['staging'], services: web(), packages: base },
  ];
}
