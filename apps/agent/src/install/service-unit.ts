/** Settings that the unit takes over from the shell that installs it. */
const CARRIED = /^(HOSTKEEP_(QUADLET_DIRS|OTA_\w+)|(HTTPS?|NO)_PROXY|(https?|no)_proxy)$/;

export interface UnitOptions {
  guard: string;
  binary: string;
  agentDir: string;
  isSystem: boolean;
  env: NodeJS.ProcessEnv;
}

/** It has no ProtectSystem=: the agent's work is to change this host, its own binary included. */
export function serviceUnit({ guard, binary, agentDir, isSystem, env }: UnitOptions): string {
  const command = ['/bin/sh', guard, binary, agentDir].map((word) => quote(word).replaceAll('$', () => '$$'));
  const settings = Object.entries(env).filter(([name, value]) => value && CARRIED.test(name));
  return `# Written by "hostkeep-agent install", which overwrites it. Put changes in a drop-in.
[Unit]
Description=Hostkeep agent
After=network.target
# The guard, not the start limit, deals with a binary that keeps crashing.
StartLimitIntervalSec=0

[Service]
ExecStart=${command.join(' ')}
SyslogIdentifier=hostkeep-agent
Restart=always
RestartSec=2
${settings.map(([name, value]) => `Environment=${quote(`${name}=${value ?? ''}`)}\n`).join('')}
[Install]
WantedBy=${isSystem ? 'multi-user.target' : 'default.target'}
`;
}

function quote(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('%', '%%')}"`;
}
