import type { Hello } from '@hostkeep/contracts';
import { platformOfMachine } from '@hostkeep/registry';
import { runScript, type Shell } from '@hostkeep/shell';

const DESCRIBE = `printf '%s\\n' "$(uname -n)" "$(uname -s)" "$(uname -m)" "$HOME" "$PATH"; . /etc/os-release; echo "$PRETTY_NAME"`;

export interface RemoteFacts {
  host: Pick<Hello, 'hostname' | 'os' | 'arch' | 'os_name'>;
  machine: string;
  env: { HOME: string; PATH: string };
}

export async function describeRemote(shell: Shell): Promise<RemoteFacts> {
  const [hostname = '', system = '', machine = '', HOME = '', PATH = '', name = ''] = (
    await runScript(shell, DESCRIBE)
  ).stdout.split('\n');
  const arch = platformOfMachine(machine).split('/')[1] ?? machine;
  return {
    host: { hostname, os: system.toLowerCase(), arch, os_name: name || system },
    machine,
    env: { HOME: HOME || '/root', PATH },
  };
}
