import { randomUUID } from 'node:crypto';
import type { HostReport } from '@hostkeep/update-records';
import type { SampleHost } from './sample-hosts';

export function scan({ packages, needsReboot = false }: SampleHost): HostReport {
  const probe = {
    os: { family: 'debian' as const, version: '13' },
    machineKind: 'vm' as const,
    hasApt: true,
    hasDocker: false,
  };
  const detail = { enabled: true, count: packages.length, rebootRequired: needsReboot, packages };
  return { scan: { probe, apt: { detail, errors: [], isFresh: true } } };
}

export function upgrade(host: SampleHost, only: string[] | undefined): HostReport {
  const planned = host.packages.filter(({ name }) => only?.some((wanted) => wanted.split(':')[0] === name) ?? true);
  host.packages = host.packages.filter((item) => !planned.includes(item));
  const applied = planned.map(({ name, arch, origin, currentVersion: fromVersion, targetVersion: toVersion }) => {
    return { name, arch, origin, fromVersion, toVersion, operation: 'upgraded' as const };
  });
  return {
    ...scan(host),
    apt: { planned, applied, installed: [], removed: [], held: [], rebootRequiredAfterRun: !!host.needsReboot },
  };
}

export function reboot(host: SampleHost): HostReport {
  const now = new Date().toISOString();
  host.needsReboot = false;
  const times = { requestedAt: now, sshWentDownAt: now, sshCameBackAt: now, waitedSeconds: 0 };
  return { ...scan(host), reboot: { beforeBootId: randomUUID(), afterBootId: randomUUID(), status: 'ok', ...times } };
}
