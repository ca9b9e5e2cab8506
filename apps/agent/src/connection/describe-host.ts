import { hostname, release, type } from 'node:os';
import type { Hello } from '@hostkeep/contracts';
import { readTextIfPresent } from '@hostkeep/shell';

export type HostDescription = Pick<Hello, 'hostname' | 'os' | 'arch' | 'os_name'>;

/** `os` and `arch` use the names that container images use. */
export async function describeHost(): Promise<HostDescription> {
  const osRelease = await readTextIfPresent('/etc/os-release').catch(() => null);
  return {
    hostname: hostname(),
    os: process.platform === 'win32' ? 'windows' : process.platform,
    arch: process.arch === 'x64' ? 'amd64' : process.arch,
    os_name: /^PRETTY_NAME=["']?(.*?)["']?$/m.exec(osRelease ?? '')?.[1] ?? `${type()} ${release()}`,
  };
}
